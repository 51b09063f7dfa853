"""`frugalc record`: write down what frugalc gives for each program, as its expectations."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path

from compiler.classroom import recording, suite
from compiler.classroom.expectations import SuiteError
from compiler.classroom.judging.code import Settings
from compiler.classroom.results import printable
from compiler.cli.shared import errors, execution, flags, judging
from compiler.cli.shared.errors import UsageError

RECORD_SECONDS = 60


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", metavar="PATH", nargs="+", help="programs, or folders of them")
    add(
        "-i",
        "--input",
        metavar="TEXT",
        action="append",
        default=[],
        help="input for the programs that read and have no NAME.in, such as '12 18'; repeat it for more runs",
    )
    add("-n", "--dry-run", action="store_true", help="say what would be written, and write nothing")
    flags.add_source_options(parser)
    flags.add_run_options(parser)
    parser.set_defaults(timeout=RECORD_SECONDS, max_memory=judging.DEFAULT_MEGABYTES)
    parser.epilog = "Expectations that exist are never changed."


def run(arguments: Namespace) -> int:
    paths = dict.fromkeys(path for given in arguments.paths for path in suite.program_paths(Path(given)))
    if not paths:
        raise UsageError(printable(f"there are no programs in {' '.join(arguments.paths)}"))
    settings = Settings(execution.limits(arguments), arguments.lang, arguments.encoding, engine=arguments.engine)
    inputs = [text.removesuffix("\n") + "\n" for text in arguments.input]
    recorded = failed = untouched = unreadable = 0
    for path in paths:
        try:
            task = suite.read_task(str(path), path, arguments.lang, arguments.encoding)
            recordings = list(recording.record(task, inputs, settings))
            untouched += not recordings
            for files, remark in recordings:
                if not files:
                    failed += 1
                    judging.say_printable(f"not recorded: {path}: {remark}")
                    continue
                if not arguments.dry_run:
                    _write_new(files)
                recorded += 1
                print(printable(f"{', '.join(map(str, files))}: {remark}"), flush=True)
        except SuiteError as error:  # one bad file does not stop the others
            judging.say_printable(f"frugalc record: error: {error}")
            unreadable += 1
    done = "would be recorded" if arguments.dry_run else "recorded"
    print(f"{recorded} {done}, {failed} not recorded, {untouched} had expectations")
    if unreadable:
        return errors.WRONG_USAGE
    return errors.REJECTED if failed else errors.DONE


def _write_new(files: dict[Path, str]) -> None:
    """All of the files or none, and never over one that is there."""
    made: list[Path] = []
    try:
        for path, text in files.items():
            with path.open("xb") as file:
                made.append(path)
                file.write(text.encode("utf-8", "backslashreplace"))
    except BaseException as error:
        for own in made:
            with suppress(OSError):
                os.unlink(own)
        if isinstance(error, OSError):
            raise SuiteError(f"cannot write {path}: {(error.strerror or str(error)).lower()}") from None
        raise
