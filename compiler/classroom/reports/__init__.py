"""The formats of a grading report. Each is a function from `Grades` to text."""

from __future__ import annotations

from collections.abc import Callable

from compiler.classroom.reports.data import as_csv, as_json
from compiler.classroom.reports.junit import as_junit
from compiler.classroom.reports.page import as_html
from compiler.classroom.reports.platforms import for_classroom50, for_github, for_gradescope
from compiler.classroom.reports.table import as_table
from compiler.classroom.results import Grades

FORMATS: dict[str, Callable[[Grades], str]] = {
    "table": as_table,
    "csv": as_csv,
    "json": as_json,
    "html": as_html,
    "junit": as_junit,
    "gradescope": for_gradescope,
    "github": for_github,
    "classroom50": for_classroom50,
}
FOR_ONE_SUBMISSION = ("gradescope", "github", "classroom50")
EXTENSIONS = {".csv": "csv", ".json": "json", ".html": "html", ".xml": "junit"}
