"""Run an instruction's effect on symbolic values, for the two translating engines.

Plain arithmetic folds into the values. For the rest, lowering calls on a `Backend`, which writes the code for a load,
a read or a heavy operation there and then. It changes nothing itself: it returns the `Change`, and until the engine
applies that, the code can still leave the instruction to the loop engine.

On a machine of naturals no value may be negative, though a part of an expression may. There a part is a pair of
naturals, `plus` and `minus`, that stands for their difference; so `max(a - x, 0)` comes out as one `monus`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, TypeAlias

from machine.register.descriptions.effects import (
    LONGEST_PLAIN_SHIFT,
    Comparison,
    Term,
    apply,
    is_kind,
    is_static,
    parts,
)
from machine.register.descriptions.table import Row
from machine.register.engines import symbolic
from machine.register.engines.slots import Slots
from machine.register.engines.symbolic import Value, add, monus
from machine.register.program import RegisterInstruction

Test: TypeAlias = tuple[Value, bool]  # holds when `value > 0` is as the flag says
Pair: TypeAlias = tuple[Value, Value]  # plus and minus; with signed numbers, minus is always 0
Operands: TypeAlias = Mapping[str, Any]  # a slot for x and y, a value for n, j and k
LARGEST_FOLDED = 1 << 140  # of factors and divisors; any constant of a description is smaller


class Backend(ABC):
    """An engine at one point of the code that it is writing."""

    registers: list[Value]  # by slot

    @abstractmethod
    def load(self, address: Value) -> Value: ...

    @abstractmethod
    def read(self) -> Value: ...

    @abstractmethod
    def operate(self, operator: str, left: Value, right: Value) -> Value:
        """`*`, `//`, `%` or `shift`; on naturals also `unshift`, which is a shift to the right."""

    @abstractmethod
    def variable(self, value: Value) -> Value:
        """Compute a value now, and give its name."""

    @abstractmethod
    def leave_if(self, test: Test) -> None:
        """Leave the instruction to the loop engine if the test holds."""


class Change:
    """What an instruction does, but for jumping. The stores come before the output."""

    def __init__(self) -> None:
        self.registers: dict[int, Value] = {}
        self.stores: list[tuple[Value, Value]] = []  # each an address and a value
        self.output: Value | None = None


def operands_of(instruction: RegisterInstruction) -> Operands:
    return dict(zip(instruction.row.operands, instruction.operands, strict=True), k=instruction.number)


def can_lower(row: Row) -> bool:
    """A read cannot be taken back, so after one there must be nothing that could leave the instruction.

    Its place is therefore worked out before it, and must not be able to fail, or the wrong fault could be reported.
    """
    if row.is_computed and row.updates and len(row.addresses) > len(row.static_addresses) + 1:
        return False  # the target is worked out apart from the rest, so two faults could come in the wrong order
    if not row.reads:
        return True
    if row.reads > 1 or row.jumps or len(row.updates) > 1 or row.updates[0][0] == "output":
        return False
    place, value = row.updates[0]
    loads = [part for part in parts(value) if isinstance(part, tuple) and part[0] == "cell"]
    is_plain = not any(is_kind(part, kind) for part in parts(value) for kind in ("*", "//", "%", "shift"))
    pointers = [part[1] for part in [*parts(place)][1:] if isinstance(part, tuple) and part[0] == "cell"]
    is_safe_place = "input" not in parts(place) and all(map(is_static, pointers))
    return is_plain and is_safe_place and all(isinstance(load[1], int) for load in loads)


class Lowering:
    """One instruction, at the point where `backend` is."""

    def __init__(self, row: Row, operands: Operands, slots: Slots, is_signed: bool, backend: Backend) -> None:
        self.row = row
        self.operands = operands
        self.slots = slots
        self.is_signed = is_signed
        self.backend = backend

    def change(self) -> Change:
        change, slots = Change(), self.slots
        if self.row.reads:
            places, values = self._places(), self._values()
        else:  # in the loop engine's order, so that of two bad addresses the same is blamed
            values, places = self._values(), self._places()
        for (kind, where), value in zip(places, values, strict=True):
            if kind == "slot":
                change.registers[where] = value
            elif kind == "cell":
                change.stores.append((where, value))
            else:
                change.output = value
        if slots.refund is not None and not self.row.cost:
            change.registers[slots.refund] = add(self.backend.registers[slots.refund], 1)
        return change

    def test(self) -> Test:
        """When a branch jumps."""
        assert self.row.condition
        return self._compare(self.row.condition)

    def target(self) -> Value:
        """Where a computed jump goes."""
        assert self.row.target is not None
        return self._single(self._pair(self.row.target))

    def _values(self) -> list[Value]:
        """The description was checked: on naturals, none of these is negative."""
        return [_difference(*self._pair(term)) for _, term in self.row.updates]

    def _places(self) -> list[tuple[str, Any]]:
        return [self._place(place) for place, _ in self.row.updates]

    def _place(self, place: Any) -> tuple[str, Any]:
        if isinstance(place, str):
            return ("output", None) if place == "output" else ("slot", self.operands[place])
        if place[0] == "register":
            return "slot", place[1]
        address = self._single(self._pair(place[1]))
        if isinstance(address, int):
            return ("slot", self.slots.of_cell[address]) if address in self.slots.of_cell else ("cell", address)
        for kept in self.slots.of_cell:
            self.backend.leave_if((self._differ(address, kept), False))
        return "cell", address

    def _compare(self, condition: Comparison) -> Test:
        name, (left, left_minus), (right, right_minus) = condition[0], *map(self._pair, condition[1:])
        if left_minus != 0 or right_minus != 0:
            left, right = add(left, right_minus), add(right, left_minus)
        if name in ("==", "!="):
            if isinstance(left, tuple) and left[0] == "&" and left[2] == right == 1:
                return self._differ(left, 0), name == "=="
            return self._differ(left, right), name == "!="
        if name in ("<", ">="):
            left, right = right, left
        return symbolic.relation(">", left, right) if self.is_signed else monus(left, right), name in ("<", ">")

    def _differ(self, left: Value, right: Value) -> Value:
        if self.is_signed:
            return symbolic.relation("!=", left, right)
        return left if right == 0 else add(monus(left, right), monus(right, left))

    def _single(self, pair: Pair) -> Value:
        """Should a natural machine come by a negative number here, the loop engine deals with it."""
        plus, minus = pair
        if minus != 0:
            self.backend.leave_if((monus(minus, plus), True))
        return _difference(plus, minus)

    def _constant(self, value: Value) -> Pair:
        return (0, -value) if isinstance(value, int) and value < 0 and not self.is_signed else (value, 0)

    def _pair(self, term: Term) -> Pair:
        if isinstance(term, int):
            return self._constant(term)
        if term in ("n", "j", "k"):
            return self._constant(self.operands[term])
        if term == "input":
            return self.backend.read(), 0
        if isinstance(term, str) or len(term) == 2:
            kind, where = self._place(term)
            return self.backend.registers[where] if kind == "slot" else self.backend.load(where), 0
        operator, left, right = term[0], self._operand(term[1]), self._operand(term[2])
        if operator in ("+", "-", "max"):
            return self._signed_sum(operator, left[0], right[0]) if self.is_signed else _sum(operator, left, right)
        if operator == "shift" and right[1] != 0:
            up, down = monus(*right), monus(right[1], right[0])
            return self._operate("unshift", self._operate("shift", self._single(left), up), down), 0
        return self._operate(operator, self._single(left), self._single(right)), 0

    def _operand(self, term: Term) -> Pair:
        """A `max` repeats its operands, so a nest of them would double in size at each level."""
        plus, minus = (
            self.backend.variable(value) if symbolic.operators(value) > symbolic.MOST_OPERATORS else value
            for value in self._pair(term)
        )
        return plus, minus

    def _signed_sum(self, operator: str, left: Value, right: Value) -> Pair:
        if operator == "max":
            return max(left, right) if isinstance(left, int) and isinstance(right, int) else ("max", left, right), 0
        return add(left, right) if operator == "+" else symbolic.subtract(left, right), 0

    def _operate(self, operator: str, left: Value, right: Value) -> Value:
        if operator == "*" and isinstance(left, int):
            left, right = right, left
        if isinstance(right, int) and abs(right) < LARGEST_FOLDED:
            is_power_of_two = right > 0 and right & (right - 1) == 0
            bits = -right if operator == "unshift" else right
            if operator == "*":
                return symbolic.multiply(left, right)
            if operator in ("shift", "unshift") and abs(bits) <= LONGEST_PLAIN_SHIFT:
                return symbolic.multiply(left, 1 << bits) if bits >= 0 else symbolic.shift_right(left, -bits)
            if operator == "//" and is_power_of_two:
                return symbolic.shift_right(left, right.bit_length() - 1)
            if operator == "%" and is_power_of_two:
                return symbolic.low_bits(left, right - 1)
            if operator in ("//", "%") and isinstance(left, int):
                return apply(operator, left, right)
        return self.backend.operate(operator, left, right)


def _difference(plus: Value, minus: Value) -> Value:
    """The difference of a pair that is not negative."""
    return plus if minus == 0 else monus(plus, minus)


def _sum(operator: str, left: Pair, right: Pair) -> Pair:
    if operator == "max":  # the right one, and whatever the left has over it
        return _plus(right[0], monus(_plus(left[0], right[1]), _plus(right[0], left[1]))), right[1]
    plus, minus = right if operator == "+" else right[::-1]
    return _plus(left[0], plus), _plus(left[1], minus)


def _plus(left: Value, right: Value) -> Value:
    return left if right == 0 else right if left == 0 else add(left, right)
