"""One path through a function that is being written, and how its values are spelled in Python.

Along a path, registers hold expressions and cost is a running sum; neither takes any code until it is needed. A
variable is assigned again only where paths meet, and there every live register is brought up to date at once, so no
expression ever outlives the variables in it.
"""

from __future__ import annotations

from machine.register.engines.outline import only_live
from machine.register.engines.symbolic import Value, comparison, difference, is_relation, split_offset
from machine.support.moves import order_assignments

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any, TypeAlias

Lines: TypeAlias = "list[str | Lines]"  # a nested list is indented
Column: TypeAlias = "tuple[Any, ...]"


class Path:
    def __init__(self, lines: Lines, registers: list[Value], names: Iterator[str], cost: int = 0) -> None:
        self.lines = lines  # where this path's next statement goes
        self.registers = registers
        self.names = names  # unused variables
        self.cost = cost  # incurred, and not yet taken from `fuel`
        self.computed: dict[Value, str] = {}  # expressions that some variable holds
        self.cells: dict[int, Value] = {}  # what cells at constant addresses are known to hold
        self.gaps: dict[tuple[Value, Value], int] = {}  # for (x, y), a number that x - y is known to reach

    def fork(self, lines: Lines) -> Path:
        other = Path(lines, self.registers.copy(), self.names, self.cost)
        other.computed, other.cells, other.gaps = self.computed.copy(), self.cells.copy(), self.gaps.copy()
        return other

    def forget_dead(self, live: int) -> None:
        self.registers = only_live(self.registers, live)

    def define(self, text: str) -> str:
        name = next(self.names)
        self.lines.append(f"{name} = {text}")
        return name

    def atom(self, value: Value) -> str:
        """A literal or a variable with this value."""
        if isinstance(value, tuple) and value not in self.computed:
            self.computed[value] = self.define(self._operation(value, self.needed_later()))
        return self.spell(value, ())

    def spell(self, value: Value, shared: Iterable[Value]) -> str:
        """An expression with this value. The parts that are `shared` are kept in variables."""
        if isinstance(value, str):
            return value
        if isinstance(value, int):
            return str(value) if value.bit_length() <= 64 else hex(value)  # long decimal literals are refused
        if value in self.computed:
            return self.computed[value]
        return self.atom(value) if value in shared else f"({self._operation(value, shared)})"

    def needed_later(self) -> list[Value]:
        return [part for value in self.registers for part in self._parts(value)]

    def is_positive(self, value: Value) -> str:
        """A condition for `value > 0`."""
        shared = self.needed_later()
        if isinstance(value, tuple) and is_relation(value):
            return f"{self.spell(value[1], shared)} {value[0]} {self.spell(value[2], shared)}"
        relation, left, right = ("!=", value, 0) if value in self.computed else comparison(value)
        if (relation, right) != ("!=", 0):
            return f"{self.spell(left, shared)} {relation} {self.spell(right, shared)}"
        # A shift is slow, and can wait until a path needs its result.
        match left:
            case (">>", base, int(shift)) if left not in self.computed:
                return f"{self.spell(base, shared)} >= {self.spell(1 << shift, ())}"
            case ("&", (">>", base, int(shift)) as shifted, 1) if shifted not in self.computed:
                return f"{self.spell(base, shared)} & {self.spell(1 << shift, ())}"
        return self.spell(left, shared)

    def learn(self, value: Value, positive: bool) -> None:
        """Note the outcome of a test of `value`. Only tests of naturals teach anything."""
        if is_relation(value):
            return
        relation, left, right = comparison(value)
        if relation != "!=" or right == 0:
            (left, left_offset), (right, right_offset) = split_offset(left), split_offset(right)
            least = right_offset - left_offset  # the least that left - right is if positive
            if relation != ">=":
                least += 1
            pair, gap = ((left, right), least) if positive else ((right, left), 1 - least)
            self.gaps[pair] = max(gap, self.gaps.get(pair, gap))
        self.registers = [0 if held == value and not positive else self.simplified(held) for held in self.registers]

    def simplified(self, value: Value) -> Value:
        """Decide a saturating subtraction, if the tests on this path allow it."""
        if isinstance(value, tuple) and value[0] == "monus":
            _, left, right = value
            if self._reaches(right, left):
                return 0
            if self._reaches(left, right):
                return difference(left, right) if value not in self.computed else value
        return value

    def charge(self, remaining: int) -> None:
        """Take cost from `fuel`, until only `remaining` is outstanding."""
        if self.cost != remaining:
            self.lines.append(f"fuel -= {self.cost - remaining}")
        self.cost = remaining

    def move_into(self, layout: list[Value]) -> set[Value]:
        """Assign, as if all at once, each register to its variable in `layout`. Return the variables that change."""
        moves = {name: value for name, value in zip(layout, self.registers, strict=True) if isinstance(name, str)}
        parts = [part for value in moves.values() for part in self._parts(value)]
        self.registers = [part for part in parts if parts.count(part) > 1]  # only these are worth a variable
        texts = {name: self.spell(value, self.registers) for name, value in moves.items()}
        texts = {name: text for name, text in texts.items() if name != text}
        reads = {name: text.replace("(", " ").replace(")", " ").split() for name, text in texts.items()}
        for name, is_set_aside in order_assignments(reads):
            if is_set_aside:
                texts[name] = self.define(texts[name])
            else:
                self.lines.append(f"{name} = {texts[name]}")
        return set(texts)

    def _parts(self, value: Value) -> list[Value]:
        """The operations that computing this value would still take."""
        if isinstance(value, tuple) and value not in self.computed:
            return [value, *self._parts(value[1]), *self._parts(value[2])]
        return []

    def _operation(self, value: tuple[str, Value, Value], shared: Iterable[Value]) -> str:
        operator, left, right = value
        if operator == "*" and right == 2:  # CPython adds faster than it multiplies or shifts
            return f"{self.atom(left)} + {self.atom(left)}"
        if operator == "max":
            first, second = self.atom(left), self.atom(right)
            return f"{first} if {first} > {second} else {second}"
        if operator != "monus":
            return f"{self.spell(left, shared)} {operator} {self.spell(right, shared)}"
        minuend, subtrahend = self.atom(left), self.atom(right)
        return f"{minuend} - {subtrahend} if {minuend} > {subtrahend} else 0"

    def _reaches(self, left: Value, right: Value) -> bool:
        """Whether `left >= right` is known."""
        (left, left_offset), (right, right_offset) = split_offset(left), split_offset(right)
        if isinstance(right, tuple) and right[0] == "&" and isinstance(right[2], int) and left == 0:
            most = min(right[2], -self.gaps.get((0, right), -right[2]))
            return left_offset >= most + right_offset
        gap = self.gaps.get((left, right))
        return gap is not None and gap + left_offset >= right_offset


def merge(paths: list[Path], lines: Lines, live: int) -> Path:
    """Bring paths to one state, and go on in `lines`. What they all agree on stays symbolic."""
    for path in paths:
        path.forget_dead(live)
    first, *others = paths
    columns = list(zip(*(path.registers for path in paths), strict=True))
    layout = _layout(paths, columns, {column: column[0] for column in columns if len(set(column)) == 1})
    merged = Path(lines, layout, first.names, min(path.cost for path in paths))
    changed: set[Value] = set()
    for path in paths:
        changed |= path.move_into(layout)
        path.charge(merged.cost)

    def survives(*values: Value) -> bool:
        return all(changed.isdisjoint(_variables(value)) for value in values)

    for value, name in first.computed.items():
        if survives(value, name) and all(other.computed.get(value) == name for other in others):
            merged.computed[value] = name
    for address, value in first.cells.items():
        if survives(value) and all(other.cells.get(address) == value for other in others):
            merged.cells[address] = value
    return merged


def enter_loop(path: Path, groups: list[int | None]) -> Path:
    """Put the registers into the variables that a loop will use: one for each group. Those in none are constant."""
    columns = [(value, group) for value, group in zip(path.registers, groups, strict=True)]
    layout = _layout([path], columns, {column: column[0] for column in columns if column[1] is None})
    path.move_into(layout)
    return Path(path.lines, layout, path.names, path.cost)


def _layout(paths: list[Path], columns: list[Column], chosen: dict[Column, Value]) -> list[Value]:
    """A place for each register. A column has its value on each path; equal columns share a place.

    To save moves, a register keeps the variable that it is in, or else takes over one that it is computed from.
    """
    taken = {name for value in chosen.values() for name in _variables(value)}
    held = {
        column: [path.computed.get(value, value) for path, value in zip(paths, column, strict=False)]
        for column in columns
    }
    sources = {column: [name for value in values for name in _variables(value)] for column, values in held.items()}
    for candidates in (held, sources):
        for column, values in candidates.items():
            for value in values:
                if column not in chosen and isinstance(value, str) and value not in taken:
                    chosen[column] = value
                    taken.add(value)
    return [chosen.setdefault(column, next(paths[0].names)) for column in columns]


def _variables(value: Value) -> list[Value]:
    if isinstance(value, tuple):
        return _variables(value[1]) + _variables(value[2])
    return [value] if isinstance(value, str) else []
