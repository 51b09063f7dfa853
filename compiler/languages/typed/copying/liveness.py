"""Which holders, and which places in them, may be used again before they are overwritten.

A part that is read and is then dead has been *moved* out: `s.items` is, in `s.items = push(s.items, 1)`. A set of
places is an integer, in which the globals have the lowest bits. A place with a computed index means the element that
the index names now, so before the index changes, the place is live if the array is.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.ir import graph
from compiler.ir.nodes import Block, Function, Instruction, Module, Region, Type, Value
from compiler.languages.typed.copying.places import (
    ANY,
    Accesses,
    ComputedIndex,
    HolderPlace,
    Path,
    may_contain,
    may_overlap,
    starts_with,
)
from compiler.languages.typed.copying.summaries import Summary, WholeProgram
from machine.support.liveness import solve_liveness

_DEEPEST = 4  # steps of a path that are told apart
_MOST_PLACES = 40  # of one variable; any further ones live as long as the place around them


class LiveStep(NamedTuple):
    """An instruction that concerns a holder. `renamed` has the places whose index it may change."""

    instruction: Instruction
    kills: int
    uses: int
    renamed: tuple[HolderPlace, ...]


class PlaceLiveness:
    """`live_in` has what is live into each block of `order`, and `live_after` what is after each of its `steps`."""

    def __init__(self, function: Function, accesses: Accesses, program: WholeProgram) -> None:
        self.function = function
        self.program = program
        self.accesses = accesses
        self.order = graph.reverse_postorder(function)
        self.globals = 0 if function.name == Module.MAIN else program.summaries[function.name].globals
        self.live_after: dict[Instruction, int] = {}
        self._bits: dict[object, dict[Path, int]] = {}
        self._count = len(program.global_bits)
        self._dependants: dict[
            Value, list[HolderPlace]
        ] = {}  # the places with an index that is computed from a variable
        for instruction, place in self.accesses.reads.items():
            if program.written_in(instruction) and instruction not in self.accesses.steps:
                self._add(place)
        for instruction, place in self.accesses.writes.items():
            if program.written_in(instruction.args[2]):
                self._add(place)
        self._divided = [each for each, bits in self._bits.items() if each in program.global_bits and len(bits) > 1]
        self._global_indexes = [each for each in self._dependants if each in program.variable_bits]
        self._at_exit = self.globals | sum(self.whole(each) for each in self._divided if self.bit(each) & self.globals)
        self.steps = {block: [*filter(None, map(self._step, block.instructions()))] for block in self.order}
        self.live_in, _ = solve_liveness(self.order, lambda block: block.successors, self._live_before, 0)

    def bit(self, holder: object, path: Path = ()) -> int:
        """That of the nearest place around this one that has a bit; 0 for a holder that needs no watching."""
        bits = self._bits_of(holder)
        while path and path not in bits:
            path = path[:-1]
        return bits.get(path, 0)

    def follows(self, holder: object, path: Path) -> bool:
        """Whether the place has a bit of its own, and so is `renamed` when one of its indexes changes."""
        return path in self._bits_of(holder)

    def whole(self, holder: object) -> int:
        """The holder with all its places."""
        return sum(self._bits_of(holder).values())

    def used_by(self, callee: Summary) -> int:
        """The globals that it uses, with the places in them that it may get to."""
        used, part_bits = callee.globals, self.program.part_bits
        for region in self._divided:
            if self.bit(region) & callee.globals:
                uses_all = part_bits.get((region, ANY), 0) & callee.global_parts
                for path, bit in self._bits[region].items():
                    is_field = bool(path) and isinstance(path[0], int)
                    if uses_all or not is_field or part_bits.get((region, path[0]), 0) & callee.global_parts:
                        used |= bit
        return used

    def shorten(self, holder: object, path: Path) -> Path:
        """A path that covers this one, with only those computed indexes whose changes are followed here."""
        bits = self._bits_of(holder)
        return tuple(
            ANY if isinstance(step, ComputedIndex) and path[: depth + 1] not in bits else step
            for depth, step in enumerate(path[:_DEEPEST])
        )

    def _bits_of(self, holder: object) -> dict[Path, int]:
        if not self.program.written_in(holder):
            return {}
        if holder not in self._bits:
            self._bits[holder] = {(): self.program.global_bits.get(holder) or self._new_bit()}
        return self._bits[holder]

    def _new_bit(self) -> int:
        self._count += 1
        return 1 << self._count - 1

    def _add(self, place: HolderPlace) -> None:
        bits = self._bits_of(place.holder)
        if not bits or not isinstance(place.holder, Region):
            return
        for depth in range(1, min(len(place.path), _DEEPEST) + 1):
            prefix = HolderPlace(place.holder, place.path[:depth])
            if ANY in prefix.path or (prefix.path not in bits and len(bits) == _MOST_PLACES):
                return
            if prefix.path not in bits:
                bits[prefix.path] = self._new_bit()
                for variable in dict.fromkeys(need.holder for need in prefix.needs):
                    self._dependants.setdefault(variable, []).append(prefix)

    def _step(self, instruction: Instruction) -> LiveStep | None:
        accesses = self.accesses
        if instruction in accesses.steps:
            return None
        kills, uses = self.bit(instruction), 0
        if read := accesses.reads.get(instruction):
            reaches = may_overlap if instruction.type is Type.OBJECT else may_contain
            uses = sum(bit for path, bit in self._bits_of(read.holder).items() if reaches(path, read.path))
            for dropped in accesses.dropped.get(instruction, ()):
                uses &= ~self._within(HolderPlace(read.holder, dropped))
        elif written := accesses.writes.get(instruction):
            uses = self.bit(instruction.args[2])
            for path, bit in self._bits_of(written.holder).items():
                if starts_with(path, written.path):
                    kills |= bit
                elif len(path) < len(written.path) and may_overlap(path, written.path):
                    uses |= bit
        else:
            for argument in instruction.args:
                uses |= self.bit(argument)
            if instruction.op == "call":
                uses |= self.used_by(self.program.summaries[str(instruction.attribute)])
                if written := accesses.set_by_call.get(instruction):
                    kills |= self._within(written)
                    uses &= ~self._within(written)
            elif instruction.op == "return":
                uses |= self._at_exit
        renamed = self._renamed(instruction)
        return LiveStep(instruction, kills, uses, renamed) if kills or uses or renamed else None

    def _within(self, place: HolderPlace) -> int:
        return sum(bit for path, bit in self._bits_of(place.holder).items() if starts_with(path, place.path))

    def _renamed(self, instruction: Instruction) -> tuple[HolderPlace, ...]:
        if instruction.op == "call":
            places = [
                place
                for variable in self._global_indexes
                if self.program.may_assign(instruction, variable)
                for place in self._dependants[variable]
            ]
        elif written := self.accesses.writes.get(instruction):
            places = self._dependants.get(written.holder, [])
        else:
            return ()
        return tuple(place for place in places if any(self.accesses.changes(instruction, each) for each in place.needs))

    def _live_before(self, block: Block, live: int) -> int:
        for instruction, kills, uses, renamed in reversed(self.steps[block]):
            self.live_after[instruction] = live
            for holder, path in renamed:
                if live & self.bit(holder, without_computed_indexes(path)):
                    live |= self.bit(holder, path)
            live = live & ~kills | uses
        return live


def without_computed_indexes(path: Path) -> Path:
    return tuple(ANY if isinstance(step, ComputedIndex) else step for step in path)
