"""Choose the test for a comparison."""

from __future__ import annotations

from typing import NamedTuple

from compiler.targets.register import patterns
from compiler.targets.register.code import MachineBlock
from compiler.targets.register.forms import Forms, literal, number_in
from compiler.targets.register.selection.builder import ProcedureBuilder


class Test(NamedTuple):
    """A branch operation. With `negated`, the comparison holds when it leaves through `no`."""

    forms: Forms
    uses: tuple[int, ...]
    negated: bool = False

    def opposite(self) -> Test:
        return self._replace(negated=not self.negated)


def less(builder: ProcedureBuilder, left: int, right: int, positive: bool = False) -> Test:
    """left < right. `positive` says that the one which is not a literal is known not to be 0."""
    low, high = number_in(left), number_in(right)
    if high is not None and high > 0:
        return _below(builder, left, high, positive)
    if low is not None:
        return _below(builder, right, low + 1, positive).opposite()
    return Test(patterns.IS_LESS, (left, right))


def _below(builder: ProcedureBuilder, operand: int, bound: int, positive: bool) -> Test:
    if bound == 1:
        return Test(patterns.IS_ZERO, (operand,))
    constant = builder.hoist(literal(bound))
    if constant >= 0:
        return Test(patterns.IS_LESS, (operand, constant))
    return Test(patterns.is_below(bound, positive), (operand, constant, literal(bound - 1)))


def equal(builder: ProcedureBuilder, left: int, right: int) -> Test:
    if left < 0:
        left, right = right, left
    number = number_in(right)
    if number == 0:
        return Test(patterns.IS_ZERO, (left,))
    right = builder.hoist(right)
    if number is None or right >= 0:
        return Test(patterns.IS_EQUAL, (left, right))
    return Test(patterns.is_constant(number), (left, literal(number + 1), literal(number - 1)))


def leave_below(builder: ProcedureBuilder, operand: int, bound: int, destination: MachineBlock, chance: float) -> None:
    """Go to `destination` if operand < bound, and otherwise on in a new block."""
    test, rest = less(builder, operand, bound), builder.new_block(1 - chance)
    assert not test.negated
    builder.branch(test.forms, test.uses, destination, rest, chance)
    builder.block = rest
