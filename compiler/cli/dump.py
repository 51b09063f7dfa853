"""`frugalc dump`: show one stage of the compilation."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from compiler import passes, pipeline
from compiler.cli.shared import errors, files, flags, messages, sources
from compiler.cli.shared.errors import UsageError
from compiler.diagnostics import CompileError
from compiler.ir.printer import format_module
from compiler.languages import Language
from compiler.options import Options
from compiler.source import Source
from compiler.tools import dump
from compiler.tools.listing import Listing
from machine import CodeError

STAGES = ("tokens", "ast", "ir", "cfg", "asm")
LOWERING = "lowering"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", nargs="?", help="a program, or - for stdin")
    parser.add_argument("--stage", choices=STAGES, help="cfg is Graphviz (default: asm, or ir with --after)")
    parser.add_argument("--after", metavar="PASS", help=f"stop after this pass first runs, or after '{LOWERING}'")
    parser.add_argument("--passes", action="store_true", help="list every pass, or those that run on FILE, in order")
    parser.add_argument("-o", "--output", metavar="OUT", default=files.STANDARD, help="write here, not to stdout")
    flags.add_compile_options(parser)


def run(arguments: Namespace) -> int:
    files.refuse_overwriting(arguments.output, arguments.file)
    if arguments.file is None:
        if not arguments.passes:
            raise UsageError("name a FILE to dump")
        files.write_output(arguments.output, _format_passes(list(passes.PASSES)))
        return errors.DONE
    source, language = sources.read_source(arguments.file, arguments)
    chosen = sources.read_options(language, arguments)
    schedule = [name for name in passes.schedule(language.name, chosen.level) if name not in chosen.disabled]
    stage = arguments.stage or ("asm" if arguments.after is None else "ir")
    if arguments.after is not None:
        _check_after(arguments.after, stage, schedule)
    try:
        text = (
            _format_passes(schedule) if arguments.passes else _format(stage, arguments.after, source, language, chosen)
        )
    except CompileError as error:
        messages.show_diagnostics(source, error.diagnostics)
        return errors.REJECTED
    except CodeError as error:  # compiled code can be too long for the machine
        return messages.show_failure(error, source, ())
    files.write_output(arguments.output, text)
    return errors.DONE


def _check_after(name: str, stage: str, schedule: list[str]) -> None:
    if stage not in ("ir", "cfg"):
        raise UsageError("--after goes with --stage ir or --stage cfg")
    if name != LOWERING and name not in schedule:
        problem = (
            f"the pass '{name}' does not run with these options" if name in passes.PASSES else f"unknown pass '{name}'"
        )
        raise UsageError(f"{problem}; choose from {', '.join(dict.fromkeys([LOWERING, *schedule]))}")


def _format(stage: str, after: str | None, source: Source, language: Language, chosen: Options) -> str:
    if stage == "tokens":
        return dump.format_tokens(language.front_end.tokens(source))
    checked = sources.analyse(source, language)
    if stage == "ast":
        return dump.format_tree(checked.tree)
    if stage == "asm":
        return dump.format_assembly(Listing.of_assembly(source, pipeline.generate(checked, chosen)))
    module = pipeline.lower(checked) if after == LOWERING else pipeline.optimise(checked, chosen, after)
    return format_module(module) if stage == "ir" else dump.format_graph(module)


def _format_passes(names: list[str]) -> str:
    width = max(map(len, names), default=0)
    return "".join(f"{name:{width}}  {passes.PASSES[name].summary}\n" for name in names)
