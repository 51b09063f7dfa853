"""Guess how long numbers are, to choose among the loops for `*`, `/` and `%`. A wrong guess only costs time."""

from __future__ import annotations

from collections.abc import Collection
from functools import cache
from math import fsum
from typing import TypeGuard

from compiler.analysis.costs import OPERAND_BITS
from compiler.analysis.loops import Loop
from compiler.ir.nodes import Block, Const, Instruction, Value
from compiler.ir.operations import RELATIONS, natural

_INPUT_BITS = 20
_COUNTER_BITS = 8
_GROWING_BITS = 64  # of a product that a loop keeps multiplying
_DOUBT = 0.3  # the chance that a guess says nothing
_DECAY = 0.85  # each length is then this much less likely than the one before


class Magnitudes:
    def __init__(self, blocks: Collection[Block]) -> None:
        """`blocks` are in reverse postorder."""
        self._bits: dict[Value, float] = {}
        self._moduli = {each.args[0]: each.args[1] for block in blocks for each in block.body if each.op == "mod"}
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
            case "add" | "mul" if modulus := self._moduli.get(instruction):
                # What is about to be reduced is most often made of values that were reduced before.
                unknown = [_is(argument, "load", "parameter") for argument in instruction.args]
                lengths = [
                    self.bits(modulus) if opaque else bits for opaque, bits in zip(unknown, lengths, strict=True)
                ]
                return fsum(lengths) if instruction.op == "mul" else max(lengths) + 0.5
            case "add":
                may_carry = abs(lengths[0] - lengths[1]) < 2
                return max(lengths) + 0.5 if may_carry else max(lengths)
            case "sub":
                return lengths[0]
            case "mul":
                return fsum(lengths)
            case "div" if is_step_of_euclid(*instruction.args):
                return 2
            case "div":
                return max(lengths[0] - lengths[1] + 1, 2)
            case "mod":
                return lengths[1]
            case "read":
                return _INPUT_BITS
        return OPERAND_BITS

    def _guess_phi(self, phi: Instruction) -> float:
        """In a loop, what goes round matters more than what comes in."""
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
            if value.op == "mod" and value.args[1] is not phi:
                return self.bits(value.args[1])
            bits = max(bits, OPERAND_BITS)
        return bits


@cache
def likely_lengths(guess: int) -> list[tuple[int, float]]:
    """The lengths that a number may really have, with their chances: most near the guess, and the rest short."""
    near = range(guess // 2, guess + guess // 4 + 2)
    chances = dict.fromkeys(near, (1 - _DOUBT) / len(near))
    for length in range(20):
        chances[length] = chances.get(length, 0) + _DOUBT * (1 - _DECAY) * _DECAY**length
    return list(chances.items())


def counts_trips(value: Value, loop: Loop | None) -> bool:
    """Whether `value` counts up from a small number, or down to one. It is then long only in a very long run."""
    counter = _unstepped(value)
    if not _is(counter, "phi"):
        return False
    if all(_is_small(arm) or _steps(arm, "add", counter) for arm in counter.args):
        return True
    if loop is None or counter not in loop.header.phis:
        return False
    returning = [arm for arm, source in zip(counter.args, counter.blocks, strict=True) if source in loop]
    return all(_steps(arm, "sub", counter) for arm in returning) and all(
        _stays_while_large(block.terminator, counter, loop) for block, _ in loop.exits()
    )


def _stays_while_large(branch: Instruction, counter: Instruction, loop: Loop) -> bool:
    sides = [1 << _GROWING_BITS if _unstepped(side) is counter else natural(side) for side in branch.args]
    if None in sides or not any(map(_is_small, branch.args)):
        return False
    return branch.blocks[0 if RELATIONS[str(branch.attribute)](*sides) else 1] in loop


def _steps(value: Value, op: str, counter: Instruction) -> bool:
    return _is(value, op) and _unstepped(value) is counter


def _unstepped(value: Value) -> Value:
    """x, if `value` is x plus or minus a small constant."""
    return value.args[0] if _is(value, "add", "sub") and _is_small(value.args[1]) else value


def _is_small(value: Value) -> bool:
    number = natural(value)
    return number is not None and number.bit_length() <= _COUNTER_BITS


def is_step_of_euclid(dividend: Value, divisor: Value) -> bool:
    """Whether the divisor may be a remainder by the dividend. The quotient is then 1 or 2 more often than not."""
    dividends = _arms(dividend)
    return any(_is(arm, "mod") and arm.args[1] in dividends for arm in _arms(divisor))


def _arms(value: Value) -> list[Value]:
    """The value, and what it may be by way of one phi or two."""
    arms = [value]
    for _ in range(2):
        arms = [value, *(arm for each in arms if _is(each, "phi") for arm in each.args)]
    return arms


def sums_residues(value: Value, modulus: Value) -> bool:
    """Whether `value` looks like a sum of a few numbers, at least one of them already reduced by `modulus`."""
    terms = [value]
    for _ in range(2):
        terms = [part for term in terms for part in (term.args if _is(term, "add", "sub") else [term])]
    if len(terms) < 2 or any(_is(term, "mul") for term in terms):
        return False
    if all(isinstance(term, Const) or _is(term, "load") for term in terms):
        return sum(_is(term, "load") for term in terms) > 1
    for _ in range(2):
        terms = [arm for term in terms for arm in (term.args if _is(term, "phi") else [term])]
    return any(_is(term, "mod") and term.args[1] == modulus for term in terms)


def _is(value: Value, *ops: str) -> TypeGuard[Instruction]:
    return isinstance(value, Instruction) and value.op in ops
