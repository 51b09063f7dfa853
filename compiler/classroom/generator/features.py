"""The features of imp and alpha that a random program can be made to leave out, and how to tell which a program has.

Most can be read from the tree. Three show only when the program runs, and `observation` notes those.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from compiler.languages.natural import tree
from compiler.languages.natural.tree import Role
from compiler.visitor import Visitor

LARGE = 2**15
HUGE_ARRAY = 1000
LEAST_MAX_CONSTANT = 10  # an array needs room for nine cells

FEATURES = {
    "procedures": "procedures and calls",
    "array-parameters": "parameters marked T",
    "marked-parameters": "parameters marked I or O",
    "aliasing": "one variable passed as two arguments",
    "arrays": "arrays",
    "offset-arrays": "arrays whose first index is not 0",
    "huge-arrays": f"arrays of more than {HUGE_ARRAY} cells",
    "variable-indexes": "a variable as an index",
    "if": "IF",
    "else": "ELSE",
    "while": "WHILE",
    "repeat": "REPEAT",
    "for": "FOR",
    "downto": "FOR with DOWNTO",
    "shadowing": "an iterator with the name of another variable",
    "unequal": "!=",
    "less": "<",
    "greater": ">",
    "at-most": "<=",
    "at-least": ">=",
    "subtraction": "-",
    "saturation": "subtracting a larger number from a smaller one",
    "multiplication": "*",
    "division": "/",
    "modulo": "%",
    "zero-divisors": "/ or % with a divisor of 0",
    "input": "READ",
    "large-input": "input from 2^15 up",
    "large-constants": "constants and array bounds from 2^15 up",
    "early-reads": "a read that stands above its variable's first assignment, in a loop",
}
RELATION_FEATURES = {"!=": "unequal", "<": "less", ">": "greater", "<=": "at-most", ">=": "at-least"}
OPERATOR_FEATURES = {"-": "subtraction", "*": "multiplication", "/": "division", "%": "modulo", **RELATION_FEATURES}

# What cannot occur without a feature.
_PARTS = {
    "procedures": ("array-parameters", "marked-parameters", "aliasing"),
    "arrays": ("array-parameters", "offset-arrays", "huge-arrays", "variable-indexes"),
    "if": ("else",),
    "for": ("downto", "shadowing"),
    "input": ("large-input",),
}


class Restrictions(NamedTuple):
    """What random programs must not hold."""

    without: frozenset[str] = frozenset({"early-reads"})
    max_constant: int | None = None
    max_input: int | None = None

    def leaving_out(self, features: Iterable[str]) -> Restrictions:
        return self._replace(without=self.without.union(features))

    def completed(self) -> Restrictions:
        """With all that follows from these restrictions spelt out."""
        without = self.without.union(*(_PARTS.get(feature, ()) for feature in self.without))
        # It takes an ELSE and a comparison to step round a negative difference or a zero divisor.
        if "saturation" in without and without & {"else", "at-least"}:
            without |= {"subtraction"}
        if "zero-divisors" in without and without & {"else", "greater"}:
            without |= {"division", "modulo"}
        max_constant = _below_large(self.max_constant) if "large-constants" in without else self.max_constant
        max_input = _below_large(self.max_input) if "large-input" in without else self.max_input
        return Restrictions(without, max_constant, max_input)


NO_RESTRICTIONS = Restrictions(frozenset())


def _below_large(bound: int | None) -> int:
    return LARGE - 1 if bound is None else min(bound, LARGE - 1)


class FeatureFinder(Visitor[None]):
    """`found` has the features that the text of a checked program shows."""

    def __init__(self, program: tree.Program) -> None:
        self.found: set[str] = set()
        self.largest_constant = 0
        self._in_scope: list[str] = []
        self._assigned: set[tree.Declaration] = set()
        self._note("procedures", bool(program.procedures))
        for procedure in (*program.procedures, program.main):
            self._procedure(procedure)
        self._note("large-constants", self.largest_constant >= LARGE)

    def _note(self, feature: str, is_there: bool = True) -> None:
        if is_there:
            self.found.add(feature)

    def _procedure(self, procedure: tree.Procedure) -> None:
        self._in_scope = [each.name for each in (*procedure.parameters, *procedure.declarations)]
        for parameter in procedure.parameters:
            self._note("array-parameters", parameter.is_array)
            self._note("marked-parameters", parameter.role in (Role.INPUT, Role.OUTPUT))
        for declaration in procedure.declarations:
            if declaration.bounds:
                first, last = declaration.bounds
                self.largest_constant = max(self.largest_constant, last)
                self._note("arrays")
                self._note("offset-arrays", first > 0)
                self._note("huge-arrays", last - first >= HUGE_ARRAY)
        self._visit_all(procedure.body)

    def _visit_all(self, nodes: Iterable[object]) -> None:
        for node in nodes:
            self.visit(node)

    def _assign(self, target: tree.Identifier) -> None:
        if isinstance(target, tree.Element):
            self._assigned.add(target.array.declaration)
            self.visit(target)
        else:
            self._assigned.add(target.declaration)

    def visit_Assign(self, command: tree.Assign) -> None:
        self.visit(command.expression)
        self._assign(command.target)

    def visit_Read(self, command: tree.Read) -> None:
        self._note("input")
        self._assign(command.target)

    def visit_Write(self, command: tree.Write) -> None:
        self.visit(command.value)

    def visit_If(self, command: tree.If) -> None:
        self._note("if")
        self._note("else", bool(command.otherwise))
        self._visit_all([command.condition, *command.then, *command.otherwise])

    def visit_While(self, loop: tree.While) -> None:
        self._note("while")
        self._visit_all([loop.condition, *loop.body])

    def visit_Repeat(self, loop: tree.Repeat) -> None:
        self._note("repeat")
        self._visit_all([*loop.body, loop.until])

    def visit_For(self, loop: tree.For) -> None:
        self._note("for")
        self._note("downto", loop.descending)
        self._note("shadowing", loop.iterator.name in self._in_scope)
        self._in_scope.append(loop.iterator.name)
        self._visit_all([loop.first, loop.last, *loop.body])
        self._in_scope.pop()

    def visit_Call(self, call: tree.Call) -> None:
        """An argument counts as read unless it is for an O parameter: a compiler need not look into the callee."""
        self._note("aliasing", len({each.name for each in call.arguments}) < len(call.arguments))
        for argument, parameter in zip(call.arguments, call.procedure.parameters, strict=True):
            if parameter.role is not Role.OUTPUT:
                self.visit(argument)
        self._assigned.update(argument.declaration for argument in call.arguments)

    def visit_Binary(self, binary: tree.Binary) -> None:
        if binary.operator in OPERATOR_FEATURES:
            self._note(OPERATOR_FEATURES[binary.operator])
        self._visit_all([binary.left, binary.right])

    def visit_Number(self, number: tree.Number) -> None:
        self.largest_constant = max(self.largest_constant, number.value)

    def visit_Name(self, name: tree.Name) -> None:
        starts_unset = name.declaration.role in (Role.LOCAL, Role.OUTPUT)
        self._note("early-reads", starts_unset and name.declaration not in self._assigned)

    def visit_Element(self, element: tree.Element) -> None:
        self._note("variable-indexes", isinstance(element.index, tree.Name))
        self._visit_all([element.array, element.index])
