"""Find the tasks of a suite on disk. A task is a program to compile, or one to write, and the cases that judge it."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from compiler import pipeline
from compiler.classroom.comments import unknown_language
from compiler.classroom.expectations import (
    Expectations,
    ExpectedRun,
    SuiteError,
    parse_expectations,
    read_expectations,
    runs_beside,
)
from compiler.languages import EXTENSIONS, LANGUAGES, Language
from compiler.limits import MAX_SOURCE_BYTES
from compiler.source import Source
from machine.support.text import DecodeError

_SIDE_FILES = (".in", ".out", ".err", ".ini")
_NO_PROGRAMS = (
    *_SIDE_FILES,
    "",
    ".mr",
    ".machine",
    ".md",
    ".pdf",
    ".json",
    ".csv",
    ".html",
    ".xml",
    ".zip",
    ".sh",
    ".py",
)


class ProgramFile(NamedTuple):
    path: Path
    data: bytes
    source: Source
    language: Language


class Task(NamedTuple):
    """`program` is the one to compile; where students write the programs, it is the model solution, if there is one."""

    name: str
    expectations: Expectations
    program: ProgramFile | None = None

    @property
    def cases(self) -> list[str]:
        """The name of each case: one for each run, or one for the rejection."""
        count = len(self.expectations.runs)
        if count <= 1:
            return [self.name]
        labels = [run.name for run in self.expectations.runs]
        if len(set(labels)) < count:
            labels = [str(number + 1) for number in range(count)]
        return [f"{self.name} #{label}" for label in labels]

    @property
    def digest(self) -> str:
        """Changes with whatever a verdict could depend on."""
        program = self.program and (self.program.data, self.program.language.name)
        facts = (self.name, self.expectations.runs, self.expectations.error_line, program)
        return hashlib.sha256(ascii(facts).encode()).hexdigest()


def read_program(
    path: Path, lang: str | None = None, encoding: str | None = None, name: str | None = None
) -> ProgramFile:
    """`name` is what messages call the file; by default, its path."""
    name = name or str(path)
    try:
        if path.exists() and not path.is_file():  # opening a pipe would wait for ever
            raise SuiteError(f"cannot read {name}: it is not an ordinary file")
        with path.open("rb") as file:
            data = file.read(MAX_SOURCE_BYTES + 1)
        if len(data) > MAX_SOURCE_BYTES:
            raise SuiteError(f"cannot read {name}: it is larger than the limit of {MAX_SOURCE_BYTES:,} bytes")
        return ProgramFile(path, data, *pipeline.decode(name, data, lang, encoding))
    except OSError as error:
        raise SuiteError(f"cannot read {name}: {(error.strerror or str(error)).lower()}") from None
    except DecodeError as error:
        raise SuiteError(f"cannot read {name}: {error}") from None
    except pipeline.ChoiceError as error:
        raise SuiteError(f"{error} with --lang") from None


def read_task(name: str, path: Path, lang: str | None = None, encoding: str | None = None) -> Task:
    program = read_program(path, lang, encoding)
    return Task(name, read_expectations(path, program.source.text, program.language, encoding), program)


def read_unparsed_task(name: str, path: Path, encoding: str | None = None) -> Task:
    """A program for a machine that the teacher has named. It may be called `.imp` and be another year's language."""
    is_typed = any(path.suffix.lower() in row.extensions for row in LANGUAGES.values() if not row.family.is_numeric)
    program = read_program(path, None if is_typed else "imp", encoding)
    if not is_typed:
        program = program._replace(language=unknown_language(program.source.text))
    return Task(name, read_expectations(path, program.source.text, program.language, encoding), program)


def program_paths(path: Path) -> list[Path]:
    """The programs in a folder and below it; or the file itself, whatever its extension."""
    if not path.is_dir():
        return [path]
    return [file for file in _files(path) if file.suffix.lower() in EXTENSIONS]


def data_paths(suite: Path) -> list[Path]:
    """Every file that the suite may be read from."""
    return [path for path in _files(suite) if path.suffix.lower() in (*EXTENSIONS, *_SIDE_FILES)] or [suite]


def tasks_to_compile(suite: Path, lang: str | None = None, encoding: str | None = None) -> list[Task]:
    """One task for each program, even if it has no expectations."""
    root = suite if suite.is_dir() else suite.parent
    return [read_task(path.relative_to(root).as_posix(), path, lang, encoding) for path in program_paths(suite)]


def unparsed_tasks(suite: Path, encoding: str | None = None) -> list[Task]:
    """Likewise for `--machine`. With no file of a known extension, any file that is not plainly something else."""
    root = suite if suite.is_dir() else suite.parent
    paths = program_paths(suite) or [path for path in _files(suite) if path.suffix.lower() not in _NO_PROGRAMS]
    return [read_unparsed_task(path.relative_to(root).as_posix(), path, encoding) for path in paths]


def tasks_to_write(suite: Path, encoding: str | None = None) -> list[Task]:
    """Tasks from `TASK.out`, `TASK.1.out`, `TASK/ANY.out`, each with its `.in`, and from model solutions."""
    if not suite.is_dir():
        raise SuiteError(f"{suite} is not a folder")
    runs: dict[str, dict[ExpectedRun, None]] = {}
    models: dict[str, ProgramFile] = {}
    notes: dict[str, tuple[str, ...]] = {}
    for path in _files(suite):
        is_program = path.suffix.lower() in EXTENSIONS
        if not is_program and path.suffix.lower() != ".out":
            continue
        folders = path.relative_to(suite).parts[:-1]
        stem = path.stem if is_program else re.sub(r"\.[0-9]+$", "", path.stem)
        name = folders[0] if folders else stem
        found = runs_beside(path.with_name(stem), numeric=False, encoding=encoding)
        if is_program and name not in models:
            model = models[name] = read_program(path, encoding=encoding)
            written = parse_expectations(model.source.text, model.language.name)
            found, notes[name] = written.runs + found, written.notes
        runs.setdefault(name, {}).update(dict.fromkeys(found))
    return [
        Task(name, Expectations(tuple(found), notes=notes.get(name, ())), models.get(name))
        for name, found in runs.items()
    ]


def find_solution(folder: Path, task: str, lang: str | None = None) -> Path | None:
    """A student's program for a task: the file of that name, in any letter case, that lies least deep."""
    extensions = LANGUAGES[lang].extensions if lang else EXTENSIONS
    named = [path for path in _files(folder) if path.stem.lower() == task.lower() and path.suffix.lower() in extensions]
    return min(named, key=lambda path: len(path.parts), default=None)


def _files(folder: Path) -> Iterator[Path]:
    """In natural order, with 2 before 10. Hidden files, such as the `._` twins from macOS, are left out."""
    for parent, folders, files in os.walk(folder):
        folders[:] = sorted((name for name in folders if not name.startswith(".")), key=_natural_order)
        yield from (Path(parent, name) for name in sorted(files, key=_natural_order) if not name.startswith("."))


def _natural_order(name: str) -> tuple[str, str]:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name), name
