"""What the two translating engines need to know about a program: its blocks, its loops and its live registers.

Nothing is assumed about the compiler that made the code. A computed return may land anywhere, so a block can start at
any instruction, and every register counts as live at a return.
"""

from __future__ import annotations

from functools import cached_property

from machine.register.descriptions.effects import Term, is_heavy, parts
from machine.register.engines.lowering import Backend, Lowering, Operands, can_lower, operands_of
from machine.register.engines.slots import Slots
from machine.register.program import RegisterInstruction, RegisterProgram
from machine.support.graph import predecessors_of, reverse_postorder
from machine.support.liveness import solve_liveness

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeVar

    Held = TypeVar("Held")


class Outline:
    """The control flow of a program.

    `untranslated` holds the instructions left to the loop engine: those that halt, whose operands alone show that
    they may fail, or that cannot be lowered. `live[pc]` has a bit for each slot whose value before `pc` can still
    matter; the engines keep only those exact.
    """

    def __init__(self, program: RegisterProgram) -> None:
        self.program = program
        self.code = program.instructions
        self.slots = Slots(program)
        self.is_signed = program.instruction_set.is_signed
        self.weights = [instruction.cost or 1 for instruction in self.code]  # the fuel that each burns
        self._uses: dict[object, SlotUse] = {}
        awkward = {row for row in program.instruction_set.rows.values() if not can_lower(row)}
        self.untranslated = {pc for pc, each in enumerate(self.code) if each.row in awkward or program.is_irregular(pc)}
        self.leaders = {0} | self.untranslated
        for pc, instruction in enumerate(self.code):
            if instruction.row.jumps or pc in self.untranslated:
                self.leaders.update(self.program.successors(pc), [pc + 1])
        starts = sorted(pc for pc in self.leaders if 0 <= pc < len(self.code))
        self.leaders = set(starts)
        self._ends = dict(zip(starts, [*starts[1:], len(self.code)], strict=True))
        self.live = self._find_live(starts)

        order = reverse_postorder(starts, self._successors_over_calls)
        self.rank = {start: rank for rank, start in enumerate(order)}
        self._sources = predecessors_of(starts, self._successors_over_calls)
        self.loop_headers = {
            start for start in starts if any(self.rank[source] >= self.rank[start] for source in self._sources[start])
        }

    @cached_property
    def fuel_stops(self) -> set[int]:
        """Blocks that every cycle of jumps passes, unless it has a computed one. A jump back need not close a cycle."""
        starts = sorted(self.leaders)
        rank = {start: rank for rank, start in enumerate(reverse_postorder(starts, self.successors))}
        return {after for start in starts for after in self.successors(start) if rank[after] <= rank[start]}

    def lower(self, pc: int, backend: Backend, operands: Operands | None = None) -> Lowering:
        instruction = self.code[pc]
        return Lowering(instruction.row, operands or operands_of(instruction), self.slots, self.is_signed, backend)

    def use(self, pc: int) -> SlotUse:
        instruction = self.code[pc]
        row = instruction.row
        key = row if row.operands in ("n", "j") and not row.uses_memory else (row, instruction.operands)
        if key not in self._uses:
            self._uses[key] = SlotUse(instruction, self.slots)
        return self._uses[key]

    def live_after(self, pc: int) -> int:
        """The slots that matter wherever an instruction that is translated leads."""
        live = (1 << self.slots.count) - 1 if self.code[pc].row.is_computed else 0
        for following in self.program.successors(pc):
            live |= self.live[following]
        return live

    def returns_to(self, pc: int) -> range:
        """Where a computed jump will probably land after this jump, if it is a call."""
        if pc in self.program.jump_tables:
            return self.program.jump_tables[pc]
        return range(pc + 1, min(pc + 2, len(self.code)) if pc in self.program.calls else 0)

    def loop_body(self, header: int) -> set[int]:
        """The blocks that lead back to a loop's header, without those of the routines that they call."""
        body, work = {header}, [header]
        while work:
            for source in self._sources[work.pop()]:
                if source not in body and self.rank[source] > self.rank[header]:
                    body.add(source)
                    work.append(source)
        return body

    def end(self, start: int) -> int:
        """The instruction after the block that starts at `start`."""
        if start not in self._ends:
            end = start + 1
            while end < len(self.code) and end not in self.leaders:
                end += 1
            self._ends[start] = end
        return self._ends[start]

    def successors(self, start: int) -> list[int]:
        """The blocks that can follow this one, but for those reached by a return. A branch's target comes first."""
        return [pc for pc in self.program.successors(self.end(start) - 1) if 0 <= pc < len(self.code)]

    def _successors_over_calls(self, start: int) -> list[int]:
        return list(self.returns_to(self.end(start) - 1)) or self.successors(start)

    def _find_live(self, starts: list[int]) -> list[int]:
        live = [0] * len(self.code)

        def live_before_block(start: int, after: int) -> int:
            end = self.end(start)
            mask = (1 << self.slots.count) - 1 if self.code[end - 1].row.is_computed else after
            for pc in reversed(range(start, end)):
                live[pc] = mask = self.use(pc).live_before(mask)
            return mask

        successors = {start: self.successors(start) for start in starts}.__getitem__
        solve_liveness(reverse_postorder(starts, successors), successors, live_before_block, 0)
        return live


def only_live(registers: list[Held], live: int) -> list[Held | int]:
    """The registers, with 0 in place of those that do not have their bit in `live`."""
    return [value if live >> number & 1 else 0 for number, value in enumerate(registers)]


class SlotUse:
    """What an instruction does with the slots, as bits.

    It `needs` some whatever follows: for an address, a jump, the output, memory or a heavy operation. It `sets` some
    for sure and `may_set` more. `flows` has each that it sets with those that the new value comes from.
    """

    def __init__(self, instruction: RegisterInstruction, slots: Slots) -> None:
        self.instruction = instruction
        self.slots = slots
        self.cells = sum(1 << slot for slot in slots.of_cell.values())
        self.flows: list[tuple[int, int]] = []
        self.sets = 0
        self.needs = self.may_set = 0 if slots.refund is None else 1 << slots.refund
        row = instruction.row
        needed = [*row.addresses, *filter(is_heavy, row.parts), row.target or 0, *(row.condition or ())[1:]]
        for place, value in row.updates:
            if slot := self._bit(place):
                self.sets |= slot
                self.flows.append((slot, self._reads(value)))
            else:
                needed.append(value)
                self.may_set |= self.cells if self._may_be_any_cell(place) else 0
        self.may_set |= self.sets
        for term in needed:
            self.needs |= self._reads(term)

    def live_before(self, after: int) -> int:
        """A slot that is read only to compute a dead one is dead too."""
        live = after & ~self.sets | self.needs
        for slot, sources in self.flows:
            if after & slot:
                live |= sources
        return live

    def _reads(self, term: Term) -> int:
        mask = 0
        for part in parts(term):
            mask |= self.cells if self._may_be_any_cell(part) else self._bit(part)
        return mask

    def _may_be_any_cell(self, term: Term) -> bool:
        return isinstance(term, tuple) and term[0] == "cell" and term[1] != "n" and not isinstance(term[1], int)

    def _bit(self, term: Any) -> int:
        """That of the slot which this is sure to be, or 0."""
        match term:
            case "x" | "y":
                return 1 << self.instruction.operand(term)
            case ("register", int(number)):
                return 1 << number
            case ("cell", address) if not self._may_be_any_cell(term):
                slot = self.slots.of_cell.get(self.instruction.value_of(address))
                return 0 if slot is None else 1 << slot
        return 0
