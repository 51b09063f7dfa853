"""Spell the effects of rows in Python, as the steps of the loop engine.

A step is a function that has the effects of a few instructions, and returns the number of the next one. Its code
depends on their rows alone, and serves all operands. With `r` for the registers, acc8's `SUB x` and `JPOS n` give:

    def step(r=r, x0=x0, n1=n1, following=following):
        r[0] = (t0 if (t0 := (r[0] - r[x0])) > 0 else 0)
        if r[0] > 0: return n1
        return following

An effect first works out its values and its addresses, from left to right, and only then changes anything.
Only numbers and our own names go into the text.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import count

from machine.register.descriptions.effects import REGISTER_OPERANDS, is_heavy, is_kind
from machine.register.state import NEAR_CELLS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from machine.register.descriptions.effects import Term
    from machine.register.descriptions.table import Row

    Step = Callable[[], int]


class Halt(Exception):
    """Ends the dispatch loop, which thus needs no test of its own."""


@lru_cache(maxsize=1 << 14)
def step_maker(rows: tuple[Row, ...], is_near: tuple[bool, ...]) -> Callable[..., Step]:
    """A function that gives a step, from the state and then each instruction's number, target and operands.

    `is_near` tells for each instruction whether the addresses that its operands settle are all in `near`.
    """
    names, lines = ["state", "r", "near", "following"], []
    for place, row in enumerate(rows):
        names += [f"{name}{place}" for name in ("k", "target", *row.operands)]
        lines += _RowSpelling(row, place, is_near[place]).statements()
    body = "\n  ".join([*lines, "return following"])
    # Defaults are read faster than the variables of a closure.
    defaults = ", ".join(f"{name}={name}" for name in names if name in body)
    namespace: dict[str, Any] = {"Halt": Halt}
    exec(f"def make({', '.join(names)}):\n def step({defaults}):\n  {body}\n return step", namespace)
    maker: Callable[..., Step] = namespace["make"]
    return maker


class _RowSpelling:
    """The statements of one row, as instruction number `place` of its step."""

    def __init__(self, row: Row, place: int, is_near: bool) -> None:
        self.row = row
        self.place = place
        self.is_near = is_near
        self.temporaries = (f"t{number}" for number in count())
        # To end a slice early, an instruction is given up and tried again. Once it has read a number, it cannot be.
        self.may_retry = row.reads + row.is_heavy <= 1

    def statements(self) -> list[str]:
        row = self.row
        if row.halts:
            return ["raise Halt"]
        if row.condition:
            relation, left, right = row.condition
            test = f"{self.value(left)} {relation} {self.value(right)}"
            return [f"if {test}: return {self._value_for('k', row.target or 0)}"]
        if len(row.assignments) == 1:
            place, term = row.assignments[0]
            if not is_kind(place, "cell") or self._is_surely_near(place):
                return [self._assignment(place, self._value_for(place, term))]
        return self._assignments_at_once()

    def _assignments_at_once(self) -> list[str]:
        lines: list[str] = []
        checks: list[str] = []
        changes: list[str] = []
        last: dict[Term, str] = {}
        values = [self._keep(self._value_for(place, term), lines) for place, term in self.row.assignments]
        for (place, _), value in zip(self.row.assignments, values, strict=True):
            if isinstance(place, tuple) and place[0] == "cell" and not self._is_surely_near(place):
                address = self._keep(self.value(place[1]), lines)
                if len(values) > 1:
                    checks.append(f"state.check_address({address}, k{self.place})")
                store = f"if 0 <= {address} < {NEAR_CELLS}: near[{address}] = {value}"
                changes += [store, f"else: state.store({address}, {value}, k{self.place})"]
            elif place in ("output", "k"):
                last[place] = self._assignment(place, value)
            else:
                changes.append(self._assignment(place, value))
        return lines + checks + changes + [last[place] for place in ("output", "k") if place in last]

    def _keep(self, text: str, lines: list[str]) -> str:
        name = next(self.temporaries)
        lines.append(f"{name} = {text}")
        return name

    def _value_for(self, place: Term, term: Term) -> str:
        return f"target{self.place}" if place == "k" and not self.row.is_computed else self.value(term)

    def _assignment(self, place: Term, value: str) -> str:
        if place == "output":
            return f"state.console.write_natural({value})"
        return f"return {value}" if place == "k" else f"{self.value(place)} = {value}"

    def _is_surely_near(self, cell: Any) -> bool:
        return self.is_near and cell[1] in self.row.static_addresses

    def value(self, term: Term) -> str:
        match term:
            case int():
                return f"{term:d}"
            case "input":
                return f"state.read({self.may_retry})"
            case str():
                return f"r[{term}{self.place}]" if term in REGISTER_OPERANDS else f"{term}{self.place}"
            case ("register", number):
                return f"r[{number:d}]"
            case ("cell", address) if self._is_surely_near(term):
                return f"near[{self.value(address)}]"
            case ("cell", address):
                name = next(self.temporaries)
                is_near = f"0 <= ({name} := {self.value(address)}) < {NEAR_CELLS}"
                return f"(near[{name}] if {is_near} else state.load({name}, k{self.place}))"
        assert isinstance(term, tuple)
        return self._operation(term)

    def _operation(self, term: tuple[Any, ...]) -> str:
        operator, left, right = term[0], self.value(term[1]), self.value(term[2])
        if is_heavy(term):
            return f"state.operate({operator!r}, {left}, {right}, {self.may_retry})"
        match term:
            case ("max", _, 0):
                name = next(self.temporaries)
                return f"({name} if ({name} := {left}) > 0 else 0)"
            case ("max", _, _):
                return f"max({left}, {right})"
            case ("shift", _, bits):
                return f"({left} << {bits:d})" if bits >= 0 else f"({left} >> {-bits:d})"
            case ("//" | "%", _, 0):
                return f"({left} * 0)"
            case ("//", _, 2):
                return f"({left} >> 1)"
            case ("%", _, 2):
                return f"({left} & 1)"
        return f"({left} {operator} {right})"
