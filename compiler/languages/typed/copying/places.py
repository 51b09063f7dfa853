"""The part of a variable that each instruction of a function reads or writes.

A *holder* is a variable, or a value on its way to one. A *place* is a holder and a path into it, such as `s.rows[i]`.
The load and the reads that spell a place count as one access, made by the last of them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

from compiler.ir.nodes import Const, Effect, Function, Instruction, Region, Value
from compiler.ir.operations import effect
from compiler.languages.typed.copying.summaries import WholeProgram

_LARGEST_INDEX = 3  # levels of operators in an index that is still recognised when it comes again
_LONGEST_PATH = 16
_PARTS = ("get", "get_field")


class ComputedIndex(NamedTuple):
    """Two with the same `form` are the same number, for as long as none of the places that it `needs` changes."""

    form: Hashable
    needs: frozenset[HolderPlace]

    @property
    def variable(self) -> Value | None:
        """The variable, if the index is no more than that."""
        return next((need.holder for need in self.needs if self.form == ("load", need)), None)


ANY = None  # an index about which nothing is known
Step = int | ComputedIndex | None  # a number is the position of a field, or a constant index
Path = tuple[Step, ...]


class HolderPlace(NamedTuple):
    holder: Value
    path: Path = ()

    @property
    def needs(self) -> frozenset[HolderPlace]:
        """The places that its indexes are computed from."""
        return frozenset(need for step in self.path if isinstance(step, ComputedIndex) for need in step.needs)


class ArgumentIndex(NamedTuple):
    position: int


class Accessor(NamedTuple):
    """What a function does with one place: a getter only returns it; any other never reads what was there.

    The place in a global is then overwritten.
    """

    source: int | Region  # the position of a parameter, or a global
    path: tuple[int | ArgumentIndex, ...]
    is_getter: bool = False


def may_overlap(first: Path, second: Path) -> bool:
    """Whether one may lead into the other."""
    return not any(map(_must_differ, first, second))


def _must_differ(first: Step, second: Step) -> bool:
    """Two constants, or such as `i` and `i - 1`."""
    if first is ANY or second is ANY:
        return False
    (base, offset), (other_base, other_offset) = _with_offset(first), _with_offset(second)
    return offset != other_offset and base == other_base


def _with_offset(index: int | ComputedIndex) -> tuple[ComputedIndex | None, int]:
    if isinstance(index, int):
        return None, index
    match index.form:
        case ("add_i32", ComputedIndex() as base, int(offset)):
            return base, offset
        case ("sub_i32", ComputedIndex() as base, int(offset)):
            return base, -offset
    return index, 0


def may_contain(whole: Path, part: Path) -> bool:
    return len(whole) <= len(part) and may_overlap(whole, part)


def starts_with(path: Path, start: Path) -> bool:
    return path[: len(start)] == start


class Accesses:
    """`reads` has the place of each load, `get`, `get_field` and `length` that is not only a step to a further one.

    `writes` has the place that each `store`, `set` and `set_field` overwrites. `dropped` has, for some reads, the
    paths of parts that whoever takes the value never looks at, as `slice(a, 0, n)` does `a[n]`. A call of a
    getter is among the `reads`, and `set_by_call` has the place in a global that a call of a setter overwrites.
    """

    def __init__(self, function: Function, program: WholeProgram, accessors: dict[str, list[Accessor]]) -> None:
        self.program = program
        self._accessors = accessors
        self.set_by_call: dict[Instruction, HolderPlace] = {}
        self.reads: dict[Instruction, HolderPlace] = {}
        self.writes: dict[Instruction, HolderPlace] = {}
        self.dropped: dict[Instruction, list[Path]] = {}
        self.steps: set[Instruction] = set()  # the reads that only lead to a further one
        self._time: dict[Instruction, int] = {}
        self._changes: list[Instruction] = []  # a time is a length of this list
        self._uses = Counter(argument for each in function.instructions() for argument in each.args)
        # Blocks are in source order, so all that can run in the midst of an expression is seen in the midst of it.
        for instruction in function.instructions():
            self._note(instruction)

    def changes(self, instruction: Instruction, place: HolderPlace) -> bool:
        """Whether a write or a call may give the place another value."""
        if instruction.op == "call":
            return self.program.may_assign(instruction, place.holder)
        written = self.writes[instruction]
        return written.holder is place.holder and may_contain(written.path, place.path)

    def outermost(self) -> list[tuple[Value, int | None]]:
        """The holder of each access, with its first step if that is a field or a constant index."""
        places = [place for read, place in self.reads.items() if read not in self.steps] + list(self.writes.values())
        return [(holder, path[0] if path and isinstance(path[0], int) else ANY) for holder, path in places]

    def _note(self, instruction: Instruction) -> None:
        op, args = instruction.op, instruction.args
        if op == "load":
            self.reads[instruction] = HolderPlace(args[0])
        elif op in (*_PARTS, "length"):
            holder, path = self._place_of(args[0])
            self.reads[instruction] = HolderPlace(holder, path if op == "length" else (*path, self._step(args[1])))
        elif op == "store":
            self.writes[instruction] = HolderPlace(args[0])
        elif op in ("set", "set_field"):
            *parts, load = chain_of(instruction)
            self.writes[instruction] = HolderPlace(
                load.args[0], tuple(self._step(part.args[1]) for part in parts[::-1])
            )
            self.steps.update((*parts[1:], load))
        elif op == "shrink":
            self._note_slice(*args)
        elif op == "call":
            for accessor in self._accessors.get(str(instruction.attribute), ()):
                self._note_accessor(instruction, accessor)
        if instruction in self.writes or op == "call":
            self._changes.append(instruction)
        self._time[instruction] = len(self._changes)

    def _note_accessor(self, call: Instruction, accessor: Accessor) -> None:
        source = accessor.source
        path = tuple(step if isinstance(step, int) else self._step(call.args[step.position]) for step in accessor.path)
        if accessor.is_getter:
            holder, start = self._place_of(call.args[source]) if isinstance(source, int) else HolderPlace(source)
            self.reads[call] = HolderPlace(holder, start + path)
        elif isinstance(source, int):
            self._drop(call.args[source], path)
        elif ANY not in path:
            self.set_by_call[call] = HolderPlace(source, path)

    def _note_slice(self, array: Value, start: Value, count: Value) -> None:
        first = self._step(start)
        if first == 0:
            self._drop(array, (self._step(count),))
        elif isinstance(first, int):
            self._drop(array, (0,))

    def _drop(self, value: Value, part: Path) -> None:
        """With no change since the value was read, an index means there what it means here."""
        if isinstance(value, Instruction) and value in self.reads and self._uses[value] == 1:
            path = self.reads[value].path + part
            is_fixed = all(isinstance(step, int) for step in part)
            if ANY not in path and (is_fixed or self._time[value] == len(self._changes)):
                self.dropped.setdefault(value, []).append(path)

    def _place_of(self, base: Value) -> HolderPlace:
        """Where the object still is, unless its variable may have changed since it was read."""
        place = self.reads.get(base) if isinstance(base, Instruction) and self._uses[base] == 1 else None
        if isinstance(base, Instruction) and place and len(place.path) < _LONGEST_PATH:
            since = self._changes[self._time[base] :]
            if isinstance(place.holder, Region) and not any(self._touches(each, place) for each in since):
                self.steps.add(base)
                return place
        return HolderPlace(base)

    def _touches(self, change: Instruction, place: HolderPlace) -> bool:
        is_same_holder = change in self.writes and self.writes[change].holder is place.holder
        return is_same_holder or any(self.changes(change, each) for each in (place, *place.needs))

    def _step(self, index: Value, levels: int = _LARGEST_INDEX) -> Step:
        """What is known, at this point, of an index that was computed before."""
        if isinstance(index, Const):
            return index.value if type(index.value) is int else ANY
        assert isinstance(index, Instruction)
        if place := self.reads.get(index):
            needs, since = place.needs | {place}, self._changes[self._time[index] :]
            is_known = isinstance(place.holder, Region) and ANY not in place.path and len(needs) < _LONGEST_PATH
            if is_known and not any(self.changes(change, need) for change in since for need in needs):
                return ComputedIndex((index.op, place), needs)
        elif levels and effect(index) is Effect.NONE:
            operands = [self._step(operand, levels - 1) for operand in index.args]
            if ANY not in operands:
                return ComputedIndex((index.op, *operands), HolderPlace(index, tuple(operands)).needs)
        return ANY


def chain_of(write: Instruction) -> list[Instruction]:
    """A `set` or a `set_field`, and the reads that lead to it, back to the load of the variable."""
    chain = [write]
    while chain[-1].op != "load":
        base = chain[-1].args[0]
        assert isinstance(base, Instruction)
        chain.append(base)
    return chain
