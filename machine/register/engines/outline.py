"""What the two translating engines need to know about a program: its blocks, its loops and its live registers.

Nothing is assumed about the compiler that made the code. A computed return may land anywhere, so a block can start at
any instruction, and every register counts as live at a return.
"""

from __future__ import annotations

from machine.register.descriptions import table
from machine.register.program import RegisterInstruction, RegisterProgram
from machine.support.graph import predecessors_of, reverse_postorder
from machine.support.liveness import solve_liveness

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeVar

    Held = TypeVar("Held")

ENDS_BLOCK = table.JUMPS | {table.RETURN}


class Outline:
    """The control flow of a program.

    `untranslated` holds the instructions left to the loop engine: those that halt, or whose operands alone show that
    they may fail. `live[pc]` has a bit for each register whose value before `pc` can still matter; the engines keep
    only those exact.
    """

    def __init__(self, program: RegisterProgram) -> None:
        self.program = program
        self.code = program.instructions
        self.register_count = len(program.instruction_set.registers)
        self.untranslated = {pc for pc in range(len(self.code)) if program.is_irregular(pc)}
        self.leaders = {0} | self.untranslated
        for pc, instruction in enumerate(self.code):
            if instruction.action in ENDS_BLOCK or pc in self.untranslated:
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
        end = self.end(start)
        returns = self.code[end - 1].action == table.CALL and end < len(self.code)
        return [end] if returns else self.successors(start)

    def _find_live(self, starts: list[int]) -> list[int]:
        live = [0] * len(self.code)

        def live_before_block(start: int, after: int) -> int:
            end = self.end(start)
            mask = (1 << self.register_count) - 1 if self.code[end - 1].action == table.RETURN else after
            for pc in reversed(range(start, end)):
                live[pc] = mask = _live_before(self.code[pc], mask)
            return mask

        successors = {start: self.successors(start) for start in starts}.__getitem__
        solve_liveness(reverse_postorder(starts, successors), successors, live_before_block, 0)
        return live


def only_live(registers: list[Held], live: int) -> list[Held | int]:
    """The registers, with 0 in place of those that do not have their bit in `live`."""
    return [value if live >> number & 1 else 0 for number, value in enumerate(registers)]


def _live_before(instruction: RegisterInstruction, after: int) -> int:
    """A register that is read only to compute a dead one is dead too."""
    action, x = instruction.action, 1 << instruction.x
    if action in (table.INCREMENT, table.DECREMENT, table.DOUBLE, table.HALVE, table.JUMP, table.HALT):
        return after
    if action in (table.CLEAR, table.LOAD, table.READ, table.CALL):
        return after & ~x
    if action in (table.ADD, table.SUBTRACT):
        return after | 1 << instruction.y if after & x else after
    if action == table.SWAP:
        y = 1 << instruction.y
        return after if bool(after & x) == bool(after & y) else after ^ x ^ y
    if action == table.LOAD_INDIRECT:
        return after & ~x | 1 << instruction.y  # a bad address is an error even if the value is not needed
    if action == table.STORE_INDIRECT:
        return after | x | 1 << instruction.y
    return after | x


def written_registers(instruction: RegisterInstruction) -> int:
    """A bit for each register that the instruction may change."""
    if instruction.action == table.SWAP:
        return 1 << instruction.x | 1 << instruction.y
    return 1 << instruction.x if instruction.action in table.WRITES_X else 0
