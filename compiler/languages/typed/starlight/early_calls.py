"""What a function finds in a variable whose declaration has not run yet.

A function is visible in its whole block, so it can be called above a declaration that it depends on. A block therefore
starts by giving each variable that functions use its starting value. If a call can come early, a constant gets its own
value there instead, or is marked as unset if that is not known before the program runs.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.diagnostics import Report, quote
from compiler.languages.typed import syntax, tree
from compiler.languages.typed.checking.constants import Constants, NotConstant
from compiler.languages.typed.checking.statements import assignment
from machine.typed.dialects import STARLIGHT


class BlockStart(NamedTuple):
    """The `statement` gives a variable of `owner` its starting value."""

    owner: tree.Function
    variable: tree.Variable
    statement: tree.Statement


class EarlyCalls:
    """The checker notes here all calls, declarations and uses from nested functions, and then has them settled."""

    def __init__(self, report: Report) -> None:
        self.report = report
        self.constants = Constants(STARLIGHT)
        self.calls: dict[tree.Function, list[tree.Call]] = {}
        self.users: dict[tree.Variable, dict[tree.Function, None]] = {}
        self.initialised: dict[tree.Variable, syntax.Declaration] = {}
        self.starts: list[BlockStart] = []
        self._first_calls: dict[tree.Function, dict[tree.Function, tree.Call]] = {}

    def settle(self) -> None:
        replacements: dict[tree.Function, dict[tree.Statement, tree.Statement]] = {}
        for owner, variable, statement in self.starts:
            call = self._early_call(owner, variable) if variable in self.initialised else None
            if call and (replacement := self._start(variable, call)):
                replacements.setdefault(owner, {})[statement] = replacement
        for owner, new in replacements.items():
            for block in [owner.body, *(each for outer in tree.statements_in(owner.body) for each in outer.blocks())]:
                block[:] = [new.get(statement, statement) for statement in block]

    def _start(self, variable: tree.Variable, call: tree.Call) -> tree.Statement | None:
        """What the block must do for a variable that this call may use too early, if not to clear it."""
        early = f"{quote(call.function.name)} is called here before the declaration of {quote(variable.name)}"
        early += f" on line {variable.span.line} has run"
        if variable.kind != "constant":
            self.report.warning("early-call", f"{early}, so it does not see that value; move the call below", call.span)
            return None
        try:
            value = self.constants.value(self.constants.definitions[variable])
        except NotConstant:
            self.report.warning("early-call", f"{early}, and fails if it reads it; move the call below", call.span)
            variable.may_be_unset = True
            return tree.Unset(variable.span, variable)
        return assignment(variable, tree.Constant(variable.type, variable.span, value), variable.span)

    def _early_call(self, owner: tree.Function, variable: tree.Variable) -> tree.Call | None:
        """The first call that stands before the end of the declaration and can lead to a use of the variable."""
        first_calls = self._first_calls_from(owner)
        calls = [first_calls[user] for user in self.users.get(variable, ()) if user in first_calls]
        call = min(calls, key=lambda call: call.span.start, default=None)
        return call if call and call.span.start < self.initialised[variable].span.end else None

    def _first_calls_from(self, owner: tree.Function) -> dict[tree.Function, tree.Call]:
        """For each function, the first call in `owner` that leads to it. A new call of `owner` has new variables."""
        if owner not in self._first_calls:
            first = self._first_calls[owner] = {}
            for call in sorted(self.calls.get(owner, ()), key=lambda call: call.span.start):
                pending = [call.function]
                while pending:
                    function = pending.pop()
                    if function is not owner and function not in first:
                        first[function] = call
                        pending += [each.function for each in self.calls.get(function, ())]
        return self._first_calls[owner]
