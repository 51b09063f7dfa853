"""`frugalc test`: run programs against the expectations written in them."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from compiler.classroom import suite, testing
from compiler.classroom.expectations import SuiteError
from compiler.classroom.results import CaseOutcome, printable
from compiler.cli.shared import errors, judging

TEST_SECONDS = 60


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("paths", metavar="PATH", nargs="+", help="programs, or folders of them")
    parser.add_argument("-q", "--quiet", action="store_true", help="show only failures and the total")
    judging.add_options(parser, TEST_SECONDS)


def run(arguments: Namespace) -> int:
    with judging.faults_as_usage_errors():
        return _test(arguments)


def _test(arguments: Namespace) -> int:
    paths = dict.fromkeys(path for given in arguments.paths for path in suite.program_paths(Path(given)))
    tasks, unreadable = [], 0
    for path in paths:
        try:
            tasks.append(suite.read_task(str(path), path, arguments.lang, arguments.encoding))
        except SuiteError as error:  # one bad file does not stop the others from being tested
            judging.say_printable(f"frugalc test: error: {error}")
            unreadable += 1
    if unreadable and not tasks:
        return errors.WRONG_USAGE
    tested = judging.with_expectations(tasks, " ".join(arguments.paths), arguments.quiet)
    passed = failed = 0
    for task, outcomes in testing.check_programs(tested, judging.read_settings(arguments, tested), arguments.jobs):
        for name, outcome in zip(task.cases, outcomes, strict=True):
            if outcome.is_right:
                passed += 1
            else:
                failed += 1
            if not (outcome.is_right and arguments.quiet):
                print(printable(_test_line(name, outcome)), flush=True)
    total = f"{passed} passed, {failed} failed"
    if skipped := len(tasks) - len(tested):
        total += f", {skipped} without expectations"
    print(total)
    if unreadable:
        return errors.WRONG_USAGE
    return errors.REJECTED if failed else errors.DONE


def _test_line(name: str, outcome: CaseOutcome) -> str:
    if not outcome.is_right:
        return f"FAIL {name}: {outcome.verdict.value}: {outcome.reason}"
    if outcome.cost is None:
        return f"ok   {name}"
    return f"ok   {name}: cost {outcome.cost}, {outcome.size} instructions"
