"""Tell early that a run will be long, so that it need not wait for native code.

A counted loop compares its counter with a bound, and the *gap* between the two shrinks by the same amount each round.
So the loop engine runs for a moment with a watch on each comparison. If some gap has shrunk evenly all that time, it
shows how much longer its loop needs. Nothing but the choice of an engine depends on this.
"""

from __future__ import annotations

from machine.register.descriptions.effects import REGISTER_OPERANDS, evaluate, is_kind

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from machine.register.descriptions.effects import Term
    from machine.register.engines.loop import LoopEngine
    from machine.register.engines.steps import Step

FEWEST_ROUNDS = 3


class Forecast:
    """Watches the comparisons that the loop engine has met so far, within a `with` block."""

    def __init__(self, loop: LoopEngine) -> None:
        self.loop = loop
        self.watches: list[_GapWatch] = []

    def __enter__(self) -> Forecast:
        gaps = ((pc, _gap_at(self.loop, pc)) for pc in self.loop.decoded())
        self.watches = [_GapWatch(self.loop, pc, gap) for pc, gap in gaps if gap is not None]
        return self

    def __exit__(self, *exception: object) -> None:
        for watch in self.watches:
            watch.end()

    def lasts(self, times: int) -> bool:
        """Whether the run will probably go on for so many times as long as it was watched."""
        return any(watch.lasts(times) for watch in self.watches)


def _gap_at(loop: LoopEngine, pc: int) -> Term | None:
    """The difference that a branch tests, or that is worked out just before one."""
    row = loop.code[pc].row
    if row.reads or row.is_heavy:
        return None
    if row.condition:
        return "-", *row.condition[1:]
    if pc + 1 < len(loop.code) and loop.code[pc + 1].row.is_conditional:
        return next((part for part in row.parts if is_kind(part, "-")), None)
    return None


class _GapWatch:
    """Stands in for the step at `pc`, until the gap there fails to shrink evenly."""

    def __init__(self, loop: LoopEngine, pc: int, gap: Term) -> None:
        self.state, self.instruction, self.gap = loop.state, loop.code[pc], gap
        self.steps = loop.single.steps
        self.step: Step = self.steps[pc]
        self.steps[pc] = self._watched_step
        self.rounds = self.latest = self.stride = 0

    def end(self) -> None:
        self.steps[self.instruction.number] = self.step

    def lasts(self, times: int) -> bool:
        return self.rounds >= FEWEST_ROUNDS and self.latest > self.stride * self.rounds * times

    def _watched_step(self) -> int:
        gap = abs(evaluate(self.gap, self._value_of))
        stride = self.latest - gap
        if self.rounds and (stride <= 0 or (self.rounds > 1 and stride != self.stride)):
            self.rounds = 0
            self.end()
        else:
            self.rounds, self.latest, self.stride = self.rounds + 1, gap, stride
        return self.step()

    def _value_of(self, leaf: Any) -> int:
        if isinstance(leaf, tuple):
            return self.state.memory[leaf[1]] if leaf[0] == "cell" else self.state.registers[leaf[1]]
        operand = self.instruction.operand(leaf)
        return self.state.registers[operand] if leaf in REGISTER_OPERANDS else operand
