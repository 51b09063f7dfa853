"""Find the project in a submission, and the compiler in a project, by the names that students give them.

Nothing here runs or changes anything.
"""

from __future__ import annotations

import os
import re
import shutil
import sys
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from compiler.classroom.submissions.archives import archive_suffix, is_litter
from compiler.classroom.submissions.folders import head, is_binary, is_foreign, needs_mending

COURSE_NAME = "kompilator"
ARGUMENTS = ("{in}", "{out}")
LOOKED_FOR = "a Makefile, kompilator, kompilator.py, compiler.py, main.py or a jar"

_MAKEFILES = ("GNUmakefile", "makefile", "Makefile")
_USUAL_NAMES = (COURSE_NAME, "kompilator.py", "compiler.py", "main.py", "__main__.py")  # then a jar, then:
_OTHER_NAMES = ("kompilator.exe", "kompilator.sh", "compiler", "compiler.exe", "compiler.sh")
_USUAL_TARGETS = (COURSE_NAME, "all", "build", "compiler")
_TARGET = re.compile(rb"^(\w+) *:(?!=)", re.M)
_DEEPEST = 4
# Students hand in the course's machine, tests and libraries beside their compiler.
_ASIDE = re.compile(
    r"(maszyna|virtual.?machine).*|(mw|vm)([-_0-9].*)?|tests?|testy|examples?|docs?|libs?|ply|sly|node_modules|CMakeFiles"
    r"|__pycache__|gradle|r[ae]port|sprawozdanie|dokumentacja",
    re.I,
)
_TOOL_JAR = re.compile(r"antlr|jflex|java.?cup|javacc|junit|gradle-wrapper|maven-wrapper|original-", re.I)


def is_ready(folder: Path) -> bool:
    """Whether `./kompilator` can be started as it is."""
    path = folder / COURSE_NAME
    if not path.is_file() or not os.access(path, os.X_OK) or needs_mending(path) or is_foreign(path):
        return False
    return not _has_lost_its_python(path) and not _needs_shell(path)


def has_makefile(folder: Path) -> bool:
    return any((folder / name).is_file() for name in _MAKEFILES)


def other_target(project: Path) -> str | None:
    """The target that builds the compiler where a Makefile's first is `help` or `clean`."""
    texts = [(project / name).read_bytes() for name in _MAKEFILES if (project / name).is_file()]
    targets = {os.fsdecode(name) for text in texts for name in _TARGET.findall(text)}
    return next((name for name in _USUAL_TARGETS if name in targets), None)


def find_project(top: Path) -> Path | None:
    """The folder nearest the top that has a Makefile or a compiler."""
    for level in _levels(top):
        for is_project in (is_ready, has_makefile, _compiler_in):
            if found := next((folder for folder in level if is_project(folder)), None):
                return found
    return None


def looks_like_class(top: Path) -> bool:
    """Whether this folder is no project itself, but holds several projects or archives."""
    with suppress(OSError):  # grading it will say what is wrong
        if find_project(top) != top:
            archives = [path for path in top.iterdir() if archive_suffix(path) and not is_litter(path.name)]
            return len(archives) + sum(find_project(folder) is not None for folder in _folders_in(top)) > 1
    return False


def find_project_for(top: Path, commands: Sequence[Sequence[str]]) -> Path | None:
    """The folder nearest the top where the teacher's commands find a file that they name, or make finds a Makefile."""
    names = [word for words in commands for word in words if not os.path.isabs(word) and word.strip("./")]
    for level in _levels(top):
        for folder in level:
            if any(os.path.isfile(folder / name) for name in names) or ("make" in names and has_makefile(folder)):
                return folder
    return None


def sole_folder(top: Path) -> Path:
    """Go down while a folder holds nothing but one other."""
    inside = [path for path in top.iterdir() if not path.name.startswith(".") and not is_litter(path.name)]
    if len(inside) == 1 and inside[0].is_dir() and not inside[0].is_symlink():
        return sole_folder(inside[0])
    return top


def find_entry(project: Path, *, portable: bool = False) -> Path | None:
    """The compiler's file, in or below `project`. If `portable`, only one that needs no build: Python, or a jar."""
    for level in _levels(project):
        for folder in level:
            if found := _compiler_in(folder, portable):
                return found
    return None


def programs_in(project: Path) -> set[Path]:
    """Whatever can be started, so that a build's product is known by being new."""
    files = (path for level in _levels(project) for folder in level for path in folder.iterdir())
    return {path for path in files if path.suffix in ("", ".out", ".exe", ".sh") and _can_start(path)}


def needs_python(entry: Path) -> bool:
    return entry.suffix.lower() == ".py" or _has_lost_its_python(entry)


def python_entries(folder: Path) -> list[Path]:
    """The files of a usual name, in the order of the search."""
    files = {path.name.lower(): path for path in sorted(folder.iterdir()) if path.is_file()}
    return [files[name] for name in _USUAL_NAMES if name in files and name.endswith(".py")]


def command_for(entry: Path, project: Path, python: str = sys.executable) -> list[str]:
    """The template that calls `entry` from `project`."""
    name = os.path.relpath(entry, project)
    if needs_python(entry):
        return [python, name, *ARGUMENTS]
    if entry.suffix.lower() == ".jar":
        return ["java", "-jar", name, *ARGUMENTS]
    if _needs_shell(entry):
        return ["sh", name, *ARGUMENTS]
    return [os.path.join(os.curdir, name), *ARGUMENTS]


def find_compiler(folder: Path) -> list[str] | None:
    """The template for a compiler that is already built."""
    entry = find_entry(folder)
    return command_for(entry, folder, pythons(folder)[0]) if entry else None


def pythons(project: Path) -> list[str]:
    """The interpreters to try, best first: the project's venv, the computer's, and ours, which has PLY."""
    own = [
        os.path.relpath(path, project)
        for settings in sorted(project.glob("*/pyvenv.cfg"))
        for path in (settings.parent / "bin" / "python", settings.parent / "Scripts" / "python.exe")
        if os.access(path, os.X_OK) and not is_foreign(path)
    ]
    return [*own, *(["python3"] if shutil.which("python3") else []), sys.executable]


def source_files(project: Path, suffix: str) -> list[Path]:
    folders = [folder for level in _levels(project) for folder in level]
    return [path for folder in folders for path in sorted(folder.iterdir()) if path.suffix == suffix and path.is_file()]


def _levels(top: Path) -> Iterator[list[Path]]:
    """The folders that may hold the compiler, depth by depth."""
    level = [top]
    for _ in range(_DEEPEST + 1):
        yield level
        level = [path for folder in level for path in _folders_in(folder)]


def _folders_in(folder: Path) -> list[Path]:
    inside = [path for path in sorted(folder.iterdir()) if not path.name.startswith(".") and not is_litter(path.name)]
    folders = [path for path in inside if path.is_dir() and not path.is_symlink() and os.access(path, os.R_OK)]
    if len(inside) == 1:  # a top folder may have any name
        return folders
    return [path for path in folders if not _ASIDE.fullmatch(path.name) and not (path / "pyvenv.cfg").exists()]


def _compiler_in(folder: Path, portable: bool = False) -> Path | None:
    files = {path.name.lower(): path for path in sorted(folder.iterdir()) if path.is_file()}

    def named(names: Collection[str]) -> Path | None:
        found = (files[name] for name in names if name in files and not is_foreign(files[name]))
        return next((path for path in found if not portable or needs_python(path) or _is_script_of_python(path)), None)

    return named(_USUAL_NAMES) or _best_jar(files.values()) or named(_OTHER_NAMES)


def _best_jar(files: Collection[Path]) -> Path | None:
    """Of those with a main class, the largest, which is the one that holds its libraries."""
    jars = [path for path in files if path.suffix.lower() == ".jar" and not _TOOL_JAR.match(path.name)]
    return max(filter(_has_main_class, jars), key=lambda path: path.stat().st_size, default=None)


def _has_main_class(jar: Path) -> bool:
    import zipfile
    import zlib

    faults = (OSError, KeyError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error)
    with suppress(*faults), zipfile.ZipFile(jar) as archive, archive.open("META-INF/MANIFEST.MF") as manifest:
        return b"Main-Class:" in manifest.read(1 << 16)
    return False


def _can_start(path: Path) -> bool:
    return os.access(path, os.X_OK) and not is_foreign(path) and (is_binary(path) or head(path).startswith(b"#!"))


def _needs_shell(path: Path) -> bool:
    """Whether this is text without a `#!` line, which a shell runs as a script of its own."""
    start = head(path)
    return not is_binary(path) and not start.startswith(b"#!") and b"\0" not in start


def _interpreter(script: Path) -> str:
    """What the `#!` line names, past any `env`."""
    start = head(script)
    words = os.fsdecode(start[2:].partition(b"\n")[0]).split() if start.startswith(b"#!") else []
    return next((word for word in words if os.path.basename(word) != "env" and not word.startswith("-")), "")


def _is_script_of_python(path: Path) -> bool:
    return os.path.basename(_interpreter(path)).startswith("python")


def _has_lost_its_python(path: Path) -> bool:
    """Whether this is a Python script whose `#!` line names an interpreter that only its author has."""
    if not _is_script_of_python(path):
        return False
    named = _interpreter(path)
    return not (os.path.exists(path.parent / named) if "/" in named else shutil.which(named))
