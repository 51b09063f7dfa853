"""Warn of a change to a parameter that nothing can see. The parameter is a copy, so the caller does not.

A statement *matters* if it returns a value or reaches out of the function, if it assigns a variable that is read later
by one that matters, or if it decides whether one that matters runs. So a sort that reads its array at every step still
changes it in vain. Statements are numbered in source order, and all those of a loop count as later than each other.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from compiler.diagnostics import Report, quote
from compiler.languages.typed import tree
from compiler.languages.typed.traps.effects import Effects
from compiler.source import Span


@dataclass(eq=False, repr=False)
class _Action:
    """A statement without the statements in it. Those that can run after it have numbers from `later` up."""

    statement: tree.Statement
    later: int
    around: _Action | None
    matters: bool = False
    reads: set[tree.Variable] = field(default_factory=set)
    changes: dict[tree.Variable, Span] = field(default_factory=dict)


def warn_of_lost_changes(function: tree.Function, effects: Effects, report: Report) -> None:
    analysis = _Relevance(function, effects)
    for parameter in function.parameters:
        lost = [action for action in analysis.actions if analysis.changes_in_vain(action, parameter)]
        if lost:
            message = f"nothing can see this change: {quote(parameter.name)} is a copy of the caller's value"
            advice = "return it, and assign the result where the function is called"
            report.warning("lost-change", f"{message}; {advice}", lost[0].changes[parameter])


class _Relevance:
    def __init__(self, function: tree.Function, effects: Effects) -> None:
        self.function = function
        self.effects = effects
        self.actions: list[_Action] = []
        self.last_read: dict[tree.Variable, int] = {}  # by a statement that matters
        self.last_that_matters = -1
        self._add(function.body, None, None)
        while self._sweep():
            pass

    def changes_in_vain(self, action: _Action, variable: tree.Variable) -> bool:
        is_read_there = action.matters and variable in action.reads
        return variable in action.changes and not is_read_there and not self._is_read_later(action, variable)

    def _add(self, body: list[tree.Statement], around: _Action | None, loop_start: int | None) -> None:
        for statement in body:
            number, start = len(self.actions), loop_start
            if start is None and isinstance(statement, tree.Loop):
                start = number
            action = _Action(statement, number + 1 if start is None else start, around)
            self.actions.append(action)
            self._describe(action)
            for block in statement.blocks():
                self._add(block, action, start)

    def _describe(self, action: _Action) -> None:
        action.matters = isinstance(action.statement, tree.Return) and action.statement.value is not None
        for node in tree.expressions_in(action.statement.expressions()):
            action.matters |= self.effects.reaches_out(node)
            if isinstance(node, tree.Load):
                action.reads.add(node.variable)
            elif isinstance(node, tree.Assign | tree.Increment) and (variable := tree.variable_of(node.target)):
                action.changes.setdefault(variable, node.target.span)
                action.matters |= variable.owner is not self.function

    def _is_read_later(self, action: _Action, variable: tree.Variable) -> bool:
        return self.last_read.get(variable, -1) >= action.later

    def _skips_what_matters(self, action: _Action) -> bool:
        if isinstance(action.statement, tree.Return):
            return self.last_that_matters >= action.later
        if not isinstance(action.statement, tree.Break | tree.Continue):
            return False
        left = (tree.Loop, tree.Switch) if isinstance(action.statement, tree.Break) else (tree.Loop,)
        around = action.around
        while around and not isinstance(around.statement, left):
            around = around.around
        return around is not None and around.matters

    def _sweep(self) -> bool:
        """Go backwards over the statements once, and tell whether more were found to matter."""
        before = sum(action.matters for action in self.actions), dict(self.last_read)
        for number, action in reversed(list(enumerate(self.actions))):
            is_read = any(self._is_read_later(action, variable) for variable in action.changes)
            if action.matters or is_read or self._skips_what_matters(action):
                action.matters = True
                if action.around:
                    action.around.matters = True
                self.last_that_matters = max(self.last_that_matters, number)
                for variable in action.reads:
                    self.last_read[variable] = max(self.last_read.get(variable, -1), number)
        return before != (sum(action.matters for action in self.actions), self.last_read)
