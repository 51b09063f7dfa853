"""The value of a constant expression, such as a `case` label of nova.

It is made of literals, of constants whose own values are constant expressions, and of operators and built-ins.
Operations are the evaluator's, so it means just what it would at run time.
"""

from __future__ import annotations

from typing import Any

from compiler.languages.typed import tree
from compiler.languages.typed.types import ERROR
from compiler.visitor import Visitor
from machine.typed.dialects import Dialect
from machine.typed.values import Fault

_EFFECTS = (tree.Call, tree.Assign, tree.Increment, tree.Print)
_LARGEST = 100_000  # characters or elements


class NotConstant(Exception):
    """The argument says why; it is empty if the cause was reported already."""


class Constants(Visitor[Any]):
    """`definitions` has the expression that each constant was declared with."""

    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self.definitions: dict[tree.Variable, tree.Expression] = {}
        self.values: dict[tree.Variable, Any] = {}

    def value(self, node: tree.Expression) -> Any:
        """Raises `NotConstant`."""
        if isinstance(node, tree.Constant):
            return node.value
        # A global constant can only use earlier ones, and a local one those and any global.
        for variable in sorted(self._needed(node), key=lambda each: (each.owner is not None, each.span.start)):
            self.values[variable] = self.visit(self.definitions[variable])
        return self.visit(node)

    def _needed(self, root: tree.Expression) -> list[tree.Variable]:
        """The constants that it depends on and that have no value yet."""
        needed: dict[tree.Variable, None] = {}
        pending = [root]
        while pending:
            node = pending.pop()
            if node.type is ERROR:
                raise NotConstant("")
            if isinstance(node, _EFFECTS) or (isinstance(node, tree.Primitive) and node.name in tree.INPUT_PRIMITIVES):
                raise NotConstant("its value is not known until the program runs")
            if isinstance(node, tree.Load) and node.variable not in self.values and node.variable not in needed:
                if node.variable not in self.definitions:
                    raise NotConstant(f"'{node.variable.name}' is a {node.variable.kind}")
                needed[node.variable] = None
                pending.append(self.definitions[node.variable])
            pending += node.operands()
        return list(needed)

    def visit_Constant(self, node: tree.Constant) -> Any:
        return node.value

    def visit_Load(self, node: tree.Load) -> Any:
        return self.values[node.variable]

    def visit_Conditional(self, node: tree.Conditional) -> Any:
        return self.visit(node.then if self.visit(node.condition) else node.otherwise)

    def visit_Expression(self, node: tree.Expression) -> Any:
        from compiler.languages.typed.evaluator import Computation

        operands = [self.visit(operand) for operand in node.operands()]
        if _could_be_huge(node, operands):
            raise NotConstant("it is too large to work out")
        try:
            return Computation(self.dialect).visit_with(node, operands)
        except Fault as fault:
            raise NotConstant(f"working it out fails: {fault}") from None


def _could_be_huge(node: tree.Expression, operands: list[Any]) -> bool:
    """Thirty constants that each double a string or an array must not fill the compiler's memory."""
    if isinstance(node, tree.Format):
        return isinstance(operands[0], list)
    if not isinstance(node, tree.Primitive):
        return False
    if node.name == "fill":
        return bool(operands[0] > _LARGEST or isinstance(operands[1], list))
    if node.name == "replace":
        return len(operands[0]) * len(operands[2]) > _LARGEST
    if node.name == "join":
        return sum(len(part) + len(operands[1]) for part in operands[0]) > _LARGEST
    return node.name in ("concat", "extend") and len(operands[0]) + len(operands[1]) > _LARGEST
