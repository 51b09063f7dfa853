"""Whether a natural is even or odd at a place.

A branch on `x % 2` tells it of x, and sums, products and phis hand it on: where x is odd, `3 * x + 1` is even.
"""

from __future__ import annotations

from compiler.analysis.numeric.facts import Place
from compiler.analysis.numeric.ranges import ranges_of
from compiler.ir.nodes import Const, Function, Instruction, Value
from compiler.ir.operations import natural

DEPTH = 4  # operations that one question looks through


def is_parity(instruction: Instruction) -> bool:
    return instruction.op == "mod" and natural(instruction.args[1]) == 2


class Parities:
    def __init__(self, function: Function) -> None:
        self.ranges = ranges_of(function)
        self._bits: dict[Value, list[Instruction]] = {}
        for instruction in filter(is_parity, function.instructions()):
            self._bits.setdefault(instruction.args[0], []).append(instruction)

    def of(self, value: Value, place: Place, depth: int = DEPTH) -> int | None:
        """`value % 2`, or None if that is not known."""
        if isinstance(value, Const):
            return int(value.value) % 2
        block = place[0] if isinstance(place, tuple) else place
        for bit in self._bits.get(value, ()):
            if self.ranges.dominators.dominates(self.ranges.home[bit], block):
                low, high = self.ranges.interval(bit, place)
                if low == high:
                    return low
        return self._from_operands(value, place, depth - 1) if depth and isinstance(value, Instruction) else None

    def _from_operands(self, value: Instruction, place: Place, depth: int) -> int | None:
        if value.op == "phi":
            edges = [(source, self.ranges.home[value]) for source in value.blocks]
            first = self.of(value.args[0], edges[0], depth // 2)
            others = zip(value.args[1:], edges[1:], strict=True)
            return first if all(self.of(argument, edge, depth // 2) == first for argument, edge in others) else None
        if value.op not in ("add", "sub", "mul"):
            return None
        left, right = (self.of(argument, place, depth) for argument in value.args)
        if value.op == "mul" and 0 in (left, right):
            return 0
        if left is None or right is None:
            return None
        if value.op == "mul":
            return 1
        # A difference that stops at 0 is even, whatever its operands are.
        if value.op == "sub" and left != right and not self.ranges.proves("le", value.args[1], value.args[0], place):
            return None
        return (left + right) % 2
