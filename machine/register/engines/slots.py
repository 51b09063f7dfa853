"""What translated code keeps in variables, each in a numbered slot.

The registers come first. Then come the cells that the description names, such as an accumulator in `p[0]`; an access
through a pointer that turns out to reach one is left to the loop engine. Last, if any instruction costs nothing, is the
*refund*: translated code charges 1 for such an instruction, so that every loop burns fuel, and counts here how often.
"""

from __future__ import annotations

from machine.register.program import RegisterProgram
from machine.register.state import NEAR_CELLS, State

MOST_CELLS = 4


class Slots:
    def __init__(self, program: RegisterProgram) -> None:
        rows = program.instruction_set.rows.values()
        named = {address for row in rows for address in row.addresses if isinstance(address, int)}
        addresses = sorted(address for address in named if 0 <= address < NEAR_CELLS)[:MOST_CELLS]
        self.registers = len(program.instruction_set.registers)
        self.of_cell = {address: slot for slot, address in enumerate(addresses, self.registers)}
        self.count = self.registers + len(addresses)
        self.refund = None
        if any(row.cost == 0 and not row.halts for row in rows):
            self.refund = self.count
            self.count += 1

    def gather(self, state: State) -> list[int]:
        cells = [state.memory.near[address] for address in self.of_cell]
        return state.registers + cells + ([] if self.refund is None else [0])

    def scatter(self, state: State, values: list[int]) -> None:
        """Put the values back, and take the refund off the cost."""
        state.registers[:] = values[: self.registers]
        for address, slot in self.of_cell.items():
            state.memory.near[address] = values[slot]
        if self.refund is not None:
            state.cost -= values[self.refund]
