"""Warnings about a checked program: code that is valid, and can hardly be what its author meant."""

from __future__ import annotations

from compiler.diagnostics import Report, quote
from compiler.languages.typed import tree
from compiler.languages.typed.checking.paths import part_of_unset
from compiler.languages.typed.traps.effects import Effects
from compiler.languages.typed.traps.lost_changes import warn_of_lost_changes
from compiler.languages.typed.traps.recursion import warn_of_endless_recursion
from compiler.languages.typed.types import BOOL, VOID
from machine.typed.dialects import STARLIGHT


def warn(program: tree.Program, report: Report) -> None:
    effects = Effects(program)
    for function in (*program.functions, program.main):
        if function in effects.callees[function]:
            warn_of_endless_recursion(function, report)
        if not effects.assigned[function].isdisjoint(function.parameters):
            warn_of_lost_changes(function, effects, report)
        for statement in tree.statements_in(function.body):
            if isinstance(statement, tree.Evaluate) and _is_idle(statement.expression, program, effects):
                advice = _advice(statement.expression, report)
                report.warning("no-effect", f"this statement has no effect{advice}", statement.expression.span)
    _warn_of_parts_of_unset_globals(program, effects, report)


def _is_idle(expression: tree.Expression, program: tree.Program, effects: Effects) -> bool:
    """A procedure that does nothing may be a stub. If it changes a parameter in vain, the warning is there."""
    if isinstance(expression, tree.Assign | tree.Print):
        return False
    if isinstance(expression, tree.Call) and expression.type is (BOOL if program.dialect is STARLIGHT else VOID):
        return False
    nodes = tree.expressions_in([expression])
    return not any(isinstance(node, tree.Assign | tree.Increment) or effects.reaches_out(node) for node in nodes)


def _advice(expression: tree.Expression, report: Report) -> str:
    if isinstance(expression, tree.Primitive) and expression.name == "eq":
        return "; '==' compares, and '=' assigns"
    first = next(iter(expression.operands()), None)
    is_computed = isinstance(expression, tree.Primitive | tree.Call)
    if is_computed and first and first.type == expression.type and tree.variable_of(first):
        written = report.source.excerpt
        return f"; to keep the result, write {quote(f'{written(first.span)} = {written(expression.span)};')}"
    return "; its value is not used"


def _warn_of_parts_of_unset_globals(program: tree.Program, effects: Effects, report: Report) -> None:
    """Assigning a part of a global that never gets a whole value is sure to fail."""
    unset = {variable for variable in program.globals if variable.may_be_unset}
    unset -= {each.target.variable for each in effects.assignments if isinstance(each.target, tree.Load)}
    if not unset:
        return
    for assignment in sorted(effects.assignments, key=lambda each: each.span.start):
        variable = tree.variable_of(assignment.target)
        if variable and variable in unset:
            unset.remove(variable)
            report.warning("unassigned", part_of_unset(variable), assignment.target.span)
