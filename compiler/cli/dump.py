"""`frugalc dump`: show one stage of the compilation."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections import Counter

from compiler import pipeline
from compiler.cli.shared import errors, files, flags, messages, sources
from compiler.cli.shared.errors import UsageError
from compiler.diagnostics import CompileError
from compiler.languages import Language
from compiler.options import Options
from compiler.passes import manager
from compiler.passes.table import GROUPS, PASSES, RETIRED, SIMPLIFY, SUMMARIES
from compiler.tools import dump
from compiler.tools.dump import AFTER_LOWERING, LOWERING, STAGES
from machine import CodeError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", nargs="?", help="a program, or - for stdin")
    parser.add_argument("--stage", choices=STAGES, help="cfg is Graphviz (default: asm, or ir with --after)")
    parser.add_argument(
        "--after", metavar="PASS[:N]", help=f"stop after this pass's first or Nth turn, or after '{LOWERING}'"
    )
    parser.add_argument("--verify", action="store_true", help="check the IR after every pass that changes it")
    parser.add_argument("--times", action="store_true", help="show each pass's turns, changes and time")
    parser.add_argument("--passes", action="store_true", help="list every pass, or those that run on FILE, in order")
    parser.add_argument("-o", "--output", metavar="OUT", default=files.STANDARD, help="write here, not to stdout")
    flags.add_compile_options(parser)


def run(arguments: Namespace) -> int:
    files.refuse_overwriting(arguments.output, arguments.file)
    if arguments.file is None:
        if not arguments.passes:
            raise UsageError("name a FILE to dump")
        files.write_output(arguments.output, _format_passes(list(SUMMARIES)))
        return errors.DONE
    source, language = sources.read_source(arguments.file, arguments)
    chosen = sources.read_options(language, arguments)._replace(verify=arguments.verify)
    if arguments.times and (arguments.stage or arguments.passes):
        raise UsageError("--times goes with neither --stage nor --passes")
    stage = arguments.stage or ("asm" if arguments.after is None else "ir")
    last = None if arguments.after is None else _last_step(arguments.after, stage, language, chosen)
    try:
        if arguments.passes:
            text = _format_passes(_scheduled(language, chosen))
        elif arguments.times:
            module = pipeline.lower(sources.analyse(source, language))
            text = dump.format_times([] if last == AFTER_LOWERING else pipeline.run_passes(module, chosen, last))
        elif stage == "tokens":
            text = dump.format_tokens(language.front_end.tokens(source))
        else:
            text = dump.format_stage(stage, sources.analyse(source, language), chosen, last)
    except CompileError as error:
        messages.show_diagnostics(source, error.diagnostics)
        return errors.REJECTED
    except CodeError as error:  # compiled code can be too long for the machine
        return messages.show_failure(error, source, ())
    files.write_output(arguments.output, text)
    return errors.DONE


def _scheduled(language: Language, chosen: Options) -> list[str]:
    return [name for name in manager.scheduled(language.family.schedule, chosen.level) if name not in chosen.disabled]


def _last_step(text: str, stage: str, language: Language, chosen: Options) -> manager.Stop:
    """Read `PASS` or `PASS:N`. A group of peepholes stands for the simplifier."""
    if stage not in ("ir", "cfg"):
        raise UsageError("--after goes with --stage ir or --stage cfg")
    if text == LOWERING:
        return AFTER_LOWERING
    name, colon, number = RETIRED.get(text, text).partition(":")
    if name == LOWERING or name in RETIRED:
        raise UsageError(f"'{name}' has no turns to count; write --after {name}")
    scheduled = _scheduled(language, chosen)
    if name not in scheduled:
        problem = (
            f"the pass '{name}' does not run with these options" if name in SUMMARIES else f"unknown pass '{name}'"
        )
        raise UsageError(f"{problem}; choose from {', '.join(dict.fromkeys([LOWERING, *scheduled]))}")
    if name in GROUPS and name not in PASSES:
        name = SIMPLIFY
    turns = Counter(step.name for step in manager.steps(language.family.schedule, chosen.level))[name]
    if colon and number not in map(str, range(1, turns + 1)):
        raise UsageError(f"'{name}' has no turn '{number}'; with these options it has {turns}, counted from 1")
    return manager.Stop(name, int(number or 1))


def _format_passes(names: list[str]) -> str:
    width = max(map(len, names), default=0)
    return "".join(f"{name:{width}}  {SUMMARIES[name]}\n" for name in names)
