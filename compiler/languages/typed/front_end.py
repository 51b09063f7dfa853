"""The steps that the modules of func, nova and StarLight have in common. Each imports what it needs when it runs."""

from __future__ import annotations

from typing import TYPE_CHECKING

from compiler.diagnostics import Diagnostic, Report
from compiler.languages.typed.traps import warn
from compiler.limits import deep

if TYPE_CHECKING:
    from compiler.ir.nodes import Module
    from compiler.languages.typed.checking.statements import StatementChecker
    from compiler.languages.typed.parsing.grammar import StatementGrammar
    from compiler.languages.typed.tree import Program
    from compiler.source import Source
    from machine import Console, Limits


@deep
def parse_and_check(
    source: Source, grammar: type[StatementGrammar], checker: type[StatementChecker]
) -> tuple[Program, list[Diagnostic]]:
    """The checker runs even after syntax errors, so that one run reports everything."""
    report = Report(source)
    parser = grammar(report)
    parsed = parser.parse()
    if parsed is None:
        raise report.failure()
    program = checker(report, parser.skipped_names).program(parsed)
    if not report.error_count:
        warn(program, report)
    return program, report.finish()


def lower(tree: Program) -> Module:
    from compiler.languages.typed import lowering

    return lowering.lower(tree)


def evaluate(tree: Program, console: Console, limits: Limits, checked: bool = False) -> None:
    """These languages are always checked."""
    from compiler.languages.typed.evaluator import Evaluator

    Evaluator(tree, console, limits).run()
