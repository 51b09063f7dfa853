"""`frugalc fuzz`: try a student's compiler on random programs, and save a small one for each kind of failure."""

from __future__ import annotations

import os
import sys
import tempfile
from argparse import ArgumentParser, Namespace
from collections import Counter
from contextlib import closing
from itertools import count
from pathlib import Path
from time import monotonic

import machine
from compiler.classroom import generator
from compiler.classroom.fuzzing.campaign import Campaign, FuzzPlan, Tried
from compiler.classroom.fuzzing.findings import FuzzFinding
from compiler.classroom.fuzzing.trial import Examiner
from compiler.classroom.judging.code import Settings
from compiler.classroom.judging.compilers import Commands
from compiler.classroom.results import printable
from compiler.classroom.running.search_path import is_our_compiler
from compiler.classroom.running.workers import Job, Lost, run_jobs
from compiler.classroom.submissions.recipes import find_compiler
from compiler.cli.shared import errors, execution, files, flags, judging, restrictions
from compiler.cli.shared.errors import UsageError
from compiler.languages import LANGUAGES

DEFAULT_FOLDER = "fuzz-failures"
DEFAULT_SECONDS = 60
DEFAULT_FAILURES = 10
COMPILER_SECONDS = 10
_LOG_SECONDS = 10  # between lines of progress, where there is no terminal


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--compiler", metavar="TEMPLATE", help="such as './kompilator {in} {out}' (default: found in this folder)")
    add("--lang", type=str.lower, choices=generator.WRITTEN_LANGUAGES, default="imp", help="default: imp")
    add("-o", "--output", metavar="DIR", default=DEFAULT_FOLDER, help="where failures go (default: %(default)s)")
    add("--count", type=flags.count, metavar="N", help="try N programs")
    add(
        "--time", type=flags.count, metavar="SECONDS", help=f"stop after this long (without --count: {DEFAULT_SECONDS})"
    )
    add("--max-failures", type=flags.count, default=DEFAULT_FAILURES, metavar="N", help="stop after N kinds of failure")
    add("--seed", type=int, default=0, metavar="N", help="the first program's (default: 0)")
    add(
        "--size", type=restrictions.size, default=generator.DEFAULT_SIZE, metavar="N", help="programs grow to this size"
    )
    add("-q", "--quiet", action="store_true", help="show no progress")
    restrictions.add_options(parser)
    add("--machine", "--target", metavar="NAME|PATH", help="the machine that it compiles for (default: the language's)")
    flags.add_start_option(parser, default="course")
    flags.add_strict_option(parser)
    flags.add_run_options(parser)
    parser.set_defaults(timeout=COMPILER_SECONDS, max_memory=judging.DEFAULT_MEGABYTES)
    parser.epilog = (
        f"The limits hold for each compilation and each run; by default, {COMPILER_SECONDS} s, "
        f"{judging.DEFAULT_MEGABYTES} MB, and a cost far above what the program needs."
    )


def run(arguments: Namespace) -> int:
    seconds = DEFAULT_SECONDS if arguments.time is None and arguments.count is None else arguments.time
    chosen = restrictions.read_restrictions(arguments)
    plan = FuzzPlan(
        arguments.lang, arguments.seed, arguments.size, chosen, arguments.count, seconds, arguments.max_failures
    )
    commands, settings = _commands(arguments.compiler), _settings(arguments)
    _check_folder(arguments.output)
    report = _FuzzReport(plan, arguments.output, arguments.quiet)
    with tempfile.TemporaryDirectory(prefix="frugalc-", ignore_cleanup_errors=True) as scratch:
        campaign = Campaign(plan, Examiner(Path.cwd(), commands, settings, scratch))
        try:
            with judging.termination_as_interrupt(), closing(run_jobs([Job(campaign.events, lane=0)], 1)) as events:
                for _, event in events:
                    report.add(event)
        except KeyboardInterrupt:
            report.finish()
            return errors.INTERRUPTED
    report.finish()
    return errors.REJECTED if report.findings else errors.DONE


def _commands(template: str | None) -> Commands:
    words = find_compiler(Path.cwd()) if template is None else judging.compiler_words("--compiler", template)
    if words is None:
        raise UsageError("there is no compiler in this folder; name one, as in --compiler './kompilator {in} {out}'")
    if template is None:
        judging.say_printable(f"using --compiler '{' '.join(words)}'")
    elif is_our_compiler(words[0]):
        judging.say_printable("warning: this tests frugalc's own kompilator, from PATH; there is none in this folder")
    return Commands(words, None, machine.Limits())


def _settings(arguments: Namespace) -> Settings:
    chosen = execution.chosen_machine(arguments) or machine.load(LANGUAGES[arguments.lang].targets[0])
    if machine.name_of(chosen) == "typed":
        raise UsageError("imp and alpha are compiled for a register machine, not for the typed one")
    judging.check_engine(arguments.engine)
    limits = execution.limits(arguments)
    return Settings(limits, engine=arguments.engine, start=arguments.start, strict=arguments.strict, machine=chosen)


def _check_folder(folder: str) -> None:
    """Find out now, rather than at the first failure, that it has nowhere to go."""
    path = Path(folder).absolute()
    nearest = next(each for each in (path, *path.parents) if os.path.lexists(each))
    if folder == files.STANDARD or not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise UsageError(f"cannot write into {files.display_name(folder)}: -o needs a folder that may be written")


class _FuzzReport:
    """Shows progress on stderr, and each finding on stdout as it is saved."""

    def __init__(self, plan: FuzzPlan, folder: str, is_quiet: bool) -> None:
        self.plan = plan
        self.folder = folder
        self.is_quiet = is_quiet
        self.findings: dict[int, FuzzFinding] = {}
        self.paths: dict[int, str] = {}  # of the findings that are saved
        self.programs: Counter[int | None] = Counter()  # by finding
        self.warnings: list[str] = []
        self.started = self._logged = monotonic()

    def add(self, event: Tried | FuzzFinding | Lost) -> None:
        if isinstance(event, Lost):
            self.finish()
            raise RuntimeError(f"fuzzing stopped: {event.reason}")
        if isinstance(event, Tried):
            self._count(event)
            self._progress("")
            return
        self.findings[event.number] = event
        if event.is_shrunk:
            self._save(event)
        else:
            self._progress(f"; shrinking one, now {len(event.program.splitlines())} lines")

    def _count(self, tried: Tried) -> None:
        finding, self.warnings = tried
        if finding is not None:
            if not self.programs and finding.mishap.outcome.reason.startswith("cannot start"):
                raise UsageError(finding.mishap.outcome.reason)
            self.findings[finding.number] = finding
        self.programs[finding.number if finding else None] += 1

    def finish(self) -> None:
        for finding in self.findings.values():
            if finding.number not in self.paths:
                self._save(finding)
        self._clear()
        for warning in self.warnings:
            judging.say_printable(f"warning: the compiler's code, {warning}")
        for number, path in self.paths.items():
            print(printable(f"{_counted(self.programs[number], 'program')} failed like {path}"))
        print(self._figures())

    def _figures(self) -> str:
        tried, kinds = self.programs.total(), len(self.findings)
        failed = f"{tried - self.programs[None]} failed" + (f", of {_counted(kinds, 'kind')}" if kinds else "")
        return f"{_counted(tried, 'program')} in {monotonic() - self.started:.0f} s, {failed}"

    def _progress(self, doing: str) -> None:
        if self.is_quiet:
            return
        if sys.stderr.isatty():
            print(f"\r{self._figures()}{doing}\x1b[K", end="", file=sys.stderr, flush=True)
        elif monotonic() - self._logged > _LOG_SECONDS:
            self._logged = monotonic()
            print(self._figures() + doing, file=sys.stderr, flush=True)

    def _clear(self) -> None:
        if sys.stderr.isatty() and not self.is_quiet:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def _save(self, finding: FuzzFinding) -> None:
        """It is shown first, so that a full disk does not lose it."""
        self._clear()
        actual = finding.mishap.actual_output(finding.input)
        texts = finding.files(self.plan.language, actual, self.warnings)
        stem = self._free_stem(finding, texts)
        path = self.paths[finding.number] = f"{stem}.{self.plan.language}"
        print(printable(f"{path}: {finding.heading()}\n\n{finding.account(actual)}\n"), flush=True)
        os.makedirs(self.folder, exist_ok=True)
        for extension, text in texts.items():
            files.write_output(f"{stem}.{extension}", text)

    def _free_stem(self, finding: FuzzFinding, texts: dict[str, str]) -> str:
        """Nothing is overwritten but an earlier run's copy of the same case."""

        def holds(path: Path, text: str) -> bool:
            return path.is_file() and path.read_bytes() == text.encode()

        def is_free(stem: str) -> bool:
            is_same = all(holds(Path(f"{stem}.{each}"), texts[each]) for each in (self.plan.language, "in"))
            return is_same or not any(os.path.lexists(f"{stem}.{extension}") for extension in texts)

        return next(filter(is_free, (os.path.join(self.folder, f"{finding.stem}-{number}") for number in count(1))))


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}" + "s" * (number != 1)
