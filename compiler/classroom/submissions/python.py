"""How to start a compiler in Python: the first interpreter that has its packages, and the ways to call it."""

from __future__ import annotations

import os
import re
import sys
from pathlib import Path
from typing import NamedTuple

from compiler.classroom.judging.compilers import Commands, run_build
from compiler.classroom.submissions import recipes

_IMPORT = re.compile(rb"^(?:import +(\w+)|from +(\w+)[\w.]* +import\b)", re.M)
_READ_BYTES = 1 << 16
_LIST_MISSING = "import sys, importlib.util as u; print('missing:', *(n for n in sys.argv[1:] if not u.find_spec(n)))"


class PythonChoice(NamedTuple):
    interpreter: str
    notes: tuple[str, ...] = ()


class Way(NamedTuple):
    """A command, and the folder to run it in."""

    folder: Path
    words: tuple[str, ...]


def ways_to_start(entry: Path, interpreter: str, project: Path, top: Path) -> list[Way]:
    """The likeliest first. `interpreter` is as `project` would name it.

    `compiler.py` may be only a module of `main.py`. And `src/main.py` may be written to run within `src`, from the
    folder above, or there as a module of the package `src`.
    """
    folders = [folder for folder in (project, entry.parent, entry.parent.parent) if folder.is_relative_to(top)]
    ways = []
    for file in (entry, *recipes.python_entries(entry.parent)):
        for folder in folders:
            python = interpreter
            if os.path.dirname(interpreter) and not os.path.isabs(interpreter):  # the project's venv
                python = os.path.relpath(project / interpreter, folder)
            ways.append(Way(folder, (python, os.path.relpath(file, folder), *recipes.ARGUMENTS)))
            if folder == file.parent.parent and file.suffix == ".py":
                ways.append(Way(folder, (python, "-m", f"{file.parent.name}.{file.stem}", *recipes.ARGUMENTS)))
    return list(dict.fromkeys(ways))


def choose_python(entry: Path, project: Path, commands: Commands, may_install: bool) -> PythonChoice:
    """If none has them all, `requirements.txt` is installed beside `entry`, where Python looks first."""
    packages = _imported_packages(entry, project)
    candidates = recipes.pythons(project)
    if not packages and candidates[0] in ("python3", sys.executable):
        return PythonChoice(candidates[0])
    missing: dict[str, list[str]] = {}
    for python in candidates:
        answer = run_build([python, "-c", _LIST_MISSING, *packages], project, commands)
        if answer.is_right:
            missing[python] = answer.messages.rpartition("missing:")[2].split()
            if not missing[python]:
                return PythonChoice(python)
    best = min(missing, key=lambda python: len(missing[python]), default=sys.executable)
    lack = f"no Python here has {', '.join(missing.get(best, packages))}"
    lists = (folder / "requirements.txt" for folder in (entry.parent, project, project.parent))
    requirements = next((path for path in lists if path.is_file()), None)
    if requirements is None or not may_install:
        return PythonChoice(best, (lack,))
    target, wanted = os.path.relpath(entry.parent, project), os.path.relpath(requirements, project)
    pip = [best, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--retries", "1"]
    installed = run_build([*pip, "--target", target, "--requirement", wanted], project, commands)
    if installed.is_right:
        return PythonChoice(best, (f"installed {wanted} into the copy",))
    return PythonChoice(best, (f"{lack}, and installing {wanted} failed: {installed.reason}",))


def _imported_packages(entry: Path, project: Path) -> list[str]:
    """What the project's files import at their top level, and is neither among them nor part of Python."""
    files = [entry, *recipes.source_files(project, ".py")]
    own = {path.stem for path in files} | {path.name for file in files for path in file.parent.iterdir()}
    own.add(entry.parent.name)
    names = set()
    for path in files:
        if not path.name.startswith(("test", "conftest", "setup")):
            with path.open("rb") as file:
                names |= {(plain or dotted).decode() for plain, dotted in _IMPORT.findall(file.read(_READ_BYTES))}
    return sorted(names - own - sys.stdlib_module_names)
