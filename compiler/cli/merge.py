"""`frugalc merge`: make one ranking of several JSON reports, or write one report in other formats."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from compiler.classroom.config import Config, read_config
from compiler.classroom.reports import merging
from compiler.cli.shared import errors, files, judging, reporting

MAX_REPORT_BYTES = 1 << 29


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("reports", metavar="REPORT", nargs="+", help="what `frugalc grade --format json` wrote")
    add("--config", metavar="FILE", help="weights and visibility (default: as in the first report)")
    reporting.add_options(parser, default_ranking=None)


def run(arguments: Namespace) -> int:
    with judging.faults_as_usage_errors():
        config = read_config(Path(arguments.config)) if arguments.config else Config()
        reports = {}
        for path in arguments.reports:
            name = files.display_name(path)
            reports[name] = merging.read_report(name, files.read_bytes(path, MAX_REPORT_BYTES))
        grades = merging.merge(reports, arguments.rank_by, config.marked, _warn)
        for section in config._replace(submissions={}).idle_sections([case.name for case in grades.cases], []):
            _warn(f"{section} in {config.path} applies to nothing")
        styles = reporting.check_outputs(arguments, len(grades.standings), arguments.reports)
        reporting.write_reports(grades, styles, arguments.pages)
    return errors.DONE


def _warn(message: str) -> None:
    judging.say_printable(f"frugalc merge: warning: {message}")
