"""Run a register machine one instruction at a time, for debuggers."""

from __future__ import annotations

from machine.console import Console
from machine.errors import MachineError
from machine.limits import Limits
from machine.program import Program
from machine.register.descriptions.effects import REGISTER_OPERANDS, evaluate
from machine.register.engines.loop import LoopEngine
from machine.register.program import RegisterProgram
from machine.register.state import State

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from machine.register.descriptions.effects import Term

CHECK_EVERY = 1024


class RegisterStepper(State):
    """The state of a run, and `step`. After an error it is still that from before the failed instruction."""

    def __init__(self, program: Program, console: Console, limits: Limits, start: str, lenient: bool = False) -> None:
        assert isinstance(program, RegisterProgram)
        super().__init__(program, console, limits, start, lenient)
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
        """The addresses that the next step will write to; none if it will fail before it knows them."""
        places = [place for place, _ in self.program.instructions[self.pc].row.updates]
        try:
            return [self.value_of(place[1]) for place in places if isinstance(place, tuple) and place[0] == "cell"]
        except MachineError:
            return []

    def value_of(self, term: Term) -> int:
        """What an expression of the next instruction comes to now. For `input` it looks ahead."""
        return evaluate(term, self._leaf, self.operate)

    def _leaf(self, term: Any) -> int:
        if term == "input":
            self.unread(self.read(may_retry=False))
            return self.put_back[-1]
        if isinstance(term, tuple):
            return self.registers[term[1]] if term[0] == "register" else self.memory[term[1]]
        operand = self.program.instructions[self.pc].operand(term)
        return self.registers[operand] if term in REGISTER_OPERANDS else operand
