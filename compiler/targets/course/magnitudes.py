"""Guess how long numbers are, to choose among the loops for `*`, `/` and `%`. A wrong guess only costs time."""

from __future__ import annotations

from collections.abc import Iterable

from compiler.ir.costs import OPERAND_BITS
from compiler.ir.nodes import Block, Instruction, Value
from compiler.ir.operations import natural

_INPUT_BITS = 20
_COUNTER_BITS = 8
_GROWING_BITS = 64  # of a product that a loop keeps multiplying


class Magnitudes:
    def __init__(self, blocks: Iterable[Block]) -> None:
        """`blocks` are in reverse postorder."""
        self._bits: dict[Value, float] = {}
        for block in blocks:
            for instruction in (*block.phis, *block.body):
                self._bits[instruction] = min(self._guess(instruction), 2 * _GROWING_BITS)

    def bits(self, value: Value) -> float:
        number = natural(value)
        return self._bits.get(value, OPERAND_BITS) if number is None else number.bit_length()

    def _guess(self, instruction: Instruction) -> float:
        if instruction.op == "phi":
            return self._guess_phi(instruction)
        lengths = [self.bits(argument) for argument in instruction.args]
        match instruction.op:
            case "add":
                return max(lengths) + (abs(lengths[0] - lengths[1]) < 2) / 2
            case "sub":
                return lengths[0]
            case "mul":
                return sum(lengths)
            case "div":
                return max(lengths[0] - lengths[1] + 1, 2)
            case "mod":
                return lengths[1]
            case "read":
                return _INPUT_BITS
        return OPERAND_BITS

    def _guess_phi(self, phi: Instruction) -> float:
        earlier = [value for value in phi.args if not isinstance(value, Instruction) or value in self._bits]
        bits = max((self.bits(value) for value in earlier), default=OPERAND_BITS)
        later = [value for value in phi.args if isinstance(value, Instruction) and value not in self._bits]
        for value in [arm for each in later for arm in (each.args if each.op == "phi" else [each])]:
            if not isinstance(value, Instruction) or value is phi:
                continue
            if value.op == "mul" and phi in value.args:
                return _GROWING_BITS
            if value.op in ("add", "sub") and value.args[0] is phi and natural(value.args[1]) is not None:
                return max(_COUNTER_BITS, bits if bits != _INPUT_BITS else 0)
            bits = max(bits, self.bits(value.args[1]) if value.op == "mod" else OPERAND_BITS)
        return bits
