"""Run acc8 or reg6 code one instruction at a time, for debuggers."""

from __future__ import annotations

from machine.console import Console
from machine.errors import MachineError
from machine.limits import Limits
from machine.program import Program
from machine.register.engines.loop import LoopEngine
from machine.register.program import RegisterProgram
from machine.register.state import State

CHECK_EVERY = 1024


class RegisterStepper(State):
    """The state of a run, and `step`. After an error it is still that from before the failed instruction."""

    def __init__(self, program: Program, console: Console, limits: Limits, start: str) -> None:
        assert isinstance(program, RegisterProgram)
        super().__init__(program, console, limits, start)
        self._engine = LoopEngine(self)
        self._steps = 0

    def step(self) -> None:
        """Run the instruction at `pc`, unless the program has halted."""
        if self.halted:
            return
        self._steps += 1
        try:
            if self._steps % self.portion(CHECK_EVERY) == 0:
                self.watch.check()
            self._engine.advance(1)
        except MachineError as error:
            raise self.locate(error) from None

    def written_cells(self) -> list[int]:
        """The addresses that the next step will write to."""
        instruction = self.program.instructions[self.pc]
        if instruction.action == "store":
            return [instruction.y]
        holders = {"store indirect": [instruction.y], "read cell": [instruction.x]}
        return [self.registers[number] for number in holders.get(instruction.action, [])]
