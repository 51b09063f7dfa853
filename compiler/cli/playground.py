"""`frugalc playground`: write the playground as static files."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from compiler.classroom import suite
from compiler.classroom.expectations import SuiteError
from compiler.cli.shared import errors, files, messages
from compiler.cli.shared.errors import UsageError
from compiler.languages import LANGUAGES
from compiler.tools.playground import packages, site


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="where to write; put it on any web host")
    parser.add_argument("--examples", metavar="PATH", type=Path, help="offer these programs, in place of our own")
    origin = parser.add_mutually_exclusive_group()
    origin.add_argument(
        "--packages",
        metavar="FOLDER",
        type=Path,
        help="copy Pyodide and the editor from this node_modules folder, so that the page needs no CDN",
    )
    origin.add_argument("--cdn", metavar="URL", default=packages.CDN, help="load them from here (default: %(default)s)")


def run(arguments: Namespace) -> int:
    folder: Path = arguments.folder
    try:
        contents = site.site_files(_examples(arguments.examples), arguments.cdn, arguments.packages)
    except packages.PackageError as error:
        raise UsageError(f"{error}; `npm install` beside a copy of {packages.WEB / 'package.json'} gets all") from None
    except SuiteError as error:
        raise UsageError(str(error)) from None
    try:
        _refuse_overwriting(folder, list(contents))
        for name, data in contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            files.write_file(str(folder / name), data)
    except OSError as error:
        reason = "it is not a folder" if folder.is_file() else str(error.strerror).lower()
        raise UsageError(f"cannot write {files.display_name(str(folder))}: {reason}") from None
    messages.say(f"wrote the playground to {files.display_name(str(folder))}; it works from any web server")
    return errors.DONE


def _examples(chosen: Path | None) -> list[site.Example]:
    """Each program comes with the input of its first run."""
    places = [chosen] if chosen else [site.example_folder() / name for name in LANGUAGES]
    examples = []
    for task in (task for place in places for task in suite.tasks_to_compile(place)):
        assert task.program is not None
        given = task.expectations.runs[0].input if task.expectations.runs else ""
        examples.append(site.Example(task.name, task.program.language.name, task.program.source.text, given))
    if not examples:
        raise UsageError(f"there is no program in {files.display_name(str(chosen))}")
    return examples


def _refuse_overwriting(folder: Path, names: list[str]) -> None:
    """An earlier playground may be replaced, but no one else's files."""
    page = folder / site.PAGE
    if page.is_file() and site.MARK in page.read_bytes():
        return
    for name in names:
        if (folder / name).exists():
            shown = files.display_name(str(folder / name))
            raise UsageError(f"{shown} is not part of a playground, and would be overwritten; name another folder")
