"""Warn of a function that calls itself on every path."""

from __future__ import annotations

from compiler.diagnostics import Report, quote
from compiler.languages.typed import tree
from compiler.languages.typed.checking.paths import ALL_ASSIGNED, UNREACHABLE, Paths

_NOT_CALLED = 2


def warn_of_endless_recursion(function: tree.Function, report: Report) -> None:
    paths = _PathsWithoutCall(report, function)
    at_end = paths.statements(function.body, ALL_ASSIGNED | _NOT_CALLED)
    if paths.first_call and not (at_end | paths.escapes) & _NOT_CALLED:
        message = f"{quote(function.name)} calls itself on every path, so it can never return"
        report.warning("endless-recursion", f"{message}; add a case that returns first", paths.first_call.span)


class _PathsWithoutCall(Paths):
    """Follows "has not called itself" as `Paths` follows "is not assigned". `escapes` unites the states at exits."""

    def __init__(self, report: Report, function: tree.Function) -> None:
        super().__init__(report, function, [])
        self.escapes = UNREACHABLE
        self.first_call: tree.Call | None = None

    def visit_Call(self, node: tree.Call, state: int) -> int:
        state = self.visit_Expression(node, state)
        if node.function is not self.function or not state & _NOT_CALLED:
            return state
        self.first_call = self.first_call or node
        return state & ~_NOT_CALLED

    def visit_Return(self, node: tree.Return, state: int) -> int:
        self.escapes |= self.visit_with(node.value, state) if node.value else state
        return UNREACHABLE

    def goes_round(self, state: int) -> None:
        """A loop may also go on for ever without the call."""
        self.escapes |= state
