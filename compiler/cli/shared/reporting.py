"""Where the reports of `grade` and `merge` go, and in which formats."""

from __future__ import annotations

import os
import re
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from compiler.classroom.reports import EXTENSIONS, FOR_ONE_SUBMISSION, FORMATS
from compiler.classroom.reports.page import student_page
from compiler.classroom.reports.platforms import CLASSROOM50_VARIABLES
from compiler.classroom.results import RANKINGS, Grades
from compiler.cli.shared import files
from compiler.cli.shared.errors import UsageError

_NAME_BYTES = 200


def add_options(parser: ArgumentParser, default_ranking: str | None) -> None:
    add = parser.add_argument_group("reports").add_argument
    add("--format", choices=FORMATS, metavar="FORMAT", help=f"{', '.join(FORMATS)} (default: from OUT, or table)")
    add("-o", "--output", metavar="OUT", action="append", help="write a report here; may be repeated (default: stdout)")
    add("--pages", metavar="DIR", help="write here a page for each student, with only their own results")
    ranked = f"what ranks those with equal points (default: {default_ranking or 'as in the first report'})"
    add("--rank-by", choices=RANKINGS, default=default_ranking, help=ranked)


def check_outputs(arguments: Namespace, submissions: int, inputs: Sequence[str]) -> dict[str, str]:
    """Find out now, rather than after the grading, that a report has nowhere to go. Gives each output's format."""
    styles = _styles(arguments.output or [files.STANDARD], arguments.format)
    for output, style in styles.items():
        if style in FOR_ONE_SUBMISSION and submissions > 1:
            raise UsageError(f"the {style} format holds one submission, and there are {submissions}")
        if style == "classroom50" and (unset := [v for v in CLASSROOM50_VARIABLES.values() if not os.environ.get(v)]):
            raise UsageError(f"the classroom50 format needs what that platform's runner sets: {', '.join(unset)}")
        if output != files.STANDARD:
            _check_output(output, inputs)
    if arguments.pages:
        make_folder(arguments.pages)
    return styles


def make_folder(path: str) -> None:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise UsageError(f"cannot make the folder {path}: {(error.strerror or str(error)).lower()}") from None
    if not os.access(path, os.W_OK):
        raise UsageError(f"cannot write in {path}: it is read-only")


def write_reports(grades: Grades, styles: dict[str, str], pages: str | None) -> None:
    failures = []
    for output, style in styles.items():
        report = FORMATS[style](grades)
        try:
            files.write_output(output, report)
        except UsageError as error:  # hours of grading are not to be lost to a full disk
            sys.stdout.write(report)
            failures.append(f"{error}; the report went to stdout instead")
    if pages:
        names = _file_names([standing.name for standing in grades.standings])
        for standing in grades.standings:
            try:
                files.write_output(os.path.join(pages, names[standing.name]), student_page(grades, standing))
            except UsageError as error:
                failures.append(str(error))
    if failures:
        raise UsageError("; ".join(failures))


def _file_names(students: Sequence[str]) -> dict[str, str]:
    """Names that every file system takes, and keeps apart even if it ignores letter case.

    A name that has to be changed never becomes another student's, who would be sent that page.
    """
    names: dict[str, str] = {}
    everyone, taken = {student.casefold() for student in students}, set()
    for student in sorted(students):
        stem = re.sub(r'^\.|[/\\:*?"<>|\n]', "_", student).encode()[:_NAME_BYTES].decode(errors="ignore")
        name, number = stem, 1
        while name.casefold() in taken or (name != student and name.casefold() in everyone):
            number += 1
            name = f"{stem}-{number}"
        taken.add(name.casefold())
        names[student] = f"{name}.html"
    return names


def _styles(outputs: Sequence[str], chosen: str | None) -> dict[str, str]:
    """`--format` decides for a single output, and otherwise where the extension does not."""
    styles = {}
    for output in outputs:
        by_extension = EXTENSIONS.get(os.path.splitext(output)[1].lower())
        is_claimed = chosen in ("gradescope", "classroom50") and by_extension == "json"  # their files' names are fixed
        if chosen and (len(set(outputs)) == 1 or is_claimed):
            styles[output] = chosen
        else:
            styles[output] = by_extension or chosen or "table"
    return styles


def _check_output(output: str, inputs: Sequence[str]) -> None:
    files.refuse_overwriting(output, *inputs)
    if os.path.isdir(output):
        raise UsageError(f"cannot write {output}: it is a folder, not a file")
    if not os.access(output if os.path.exists(output) else os.path.dirname(os.path.abspath(output)), os.W_OK):
        raise UsageError(f"cannot write {output}: its folder is missing, or it is read-only")
