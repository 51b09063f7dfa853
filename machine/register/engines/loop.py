"""The loop engine: instructions decoded into steps, and a loop that looks up and calls one step after another.

`EFFECTS` is the plain statement of what each action does, with `r` for the registers.

A step is a function that has such an effect and returns the number of the next instruction; it is made when it first
runs. Calling costs more than most effects, so a longer run uses steps of several instructions. Their code depends on
the actions alone, and serves all operands.

The other engines leave whatever is rare or delicate to this one: faults, halting, and the approach to a cost limit.
"""

from __future__ import annotations

from itertools import repeat

from machine.register.descriptions import table
from machine.register.state import NEAR_CELLS, State, WiderNumber, jump_error

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Step = Callable[[], int]

EFFECTS = {
    table.READ: "r[{x}] = state.read()",
    table.WRITE: "state.write(r[{x}])",
    table.READ_CELL: "state.memory[r[{x}]] = state.read()",
    table.WRITE_CELL: "state.write(state.memory[r[{x}]])",
    table.LOAD: "r[{x}] = (near if {y} < {NEAR_CELLS} else state.memory)[{y}]",
    table.STORE: "(near if {y} < {NEAR_CELLS} else state.memory)[{y}] = r[{x}]",
    table.LOAD_INDIRECT: "r[{x}] = (near if r[{y}] < {NEAR_CELLS} else state.memory)[r[{y}]]",
    table.STORE_INDIRECT: "(near if r[{y}] < {NEAR_CELLS} else state.memory)[r[{y}]] = r[{x}]",
    table.ADD: "r[{x}] = r[{x}] + r[{y}]",
    table.SUBTRACT: "difference = r[{x}] - r[{y}]; r[{x}] = difference if difference > 0 else 0",
    table.SWAP: "r[{x}], r[{y}] = r[{y}], r[{x}]",
    table.CLEAR: "r[{x}] = 0",
    table.INCREMENT: "r[{x}] = r[{x}] + 1",
    table.DECREMENT: "r[{x}] = (r[{x}] or 1) - 1",
    table.DOUBLE: "r[{x}] = r[{x}] * 2",
    table.HALVE: "r[{x}] = r[{x}] >> 1",
    table.JUMP: "return {y}",
    table.JUMP_IF_ZERO: "if not r[{x}]: return {y}",
    table.JUMP_IF_POSITIVE: "if r[{x}]: return {y}",
    table.JUMP_IF_ODD: "if r[{x}] & 1: return {y}",
    table.CALL: "r[{x}] = following; return {y}",
    table.RETURN: "return r[{x}]",
    table.HALT: "raise Halt",
}
MAY_FAIL = table.INPUT_OUTPUT | {table.LOAD_INDIRECT, table.STORE_INDIRECT}
LONGEST_STEP = 6
MOST_STEPS = 1000  # to ask for at once, on narrow numbers


class _Halt(Exception):
    """Ends the dispatch loop, which thus needs no test of its own."""


class _Undecoded(Exception):
    """The step at `pc` has yet to be made."""


class _Pause(Exception):
    """Another engine has better code for what follows."""


def _pause() -> int:
    raise _Pause


def _undecoded() -> int:
    raise _Undecoded


class _Steps:
    """The step that starts at each instruction, and its cost."""

    def __init__(self, size: int, longest: int) -> None:
        self.longest = longest
        self.steps: list[Step] = [_undecoded] * size
        self.costs = [0] * size


class LoopEngine:
    """Keeps two sets of steps: `single` has one instruction in each, and `fused` up to `LONGEST_STEP`."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.code = state.program.instructions
        self.dearest = max(row.cost for row in state.program.instruction_set.rows.values())
        self.single = _Steps(len(self.code), 1)
        self.fused = _Steps(len(self.code), LONGEST_STEP)

    def advance(self, count: int, executions: list[int] | None = None) -> None:
        """Run at least one instruction and at most `count`, adding to each one's `executions` if given."""
        state = self.state
        count = state.allowance(count * self.dearest) // self.dearest
        if not count:
            cost = self.code[state.pc].cost
            if state.allowance(cost) < cost:
                raise state.limits.cost_error()
        self._dispatch(self.single, max(count, 1), executions)

    def hurry(self, count: int) -> None:
        """Like `advance`, but in steps of several instructions."""
        dearest = self.dearest * LONGEST_STEP
        affordable = self.state.allowance(count * dearest) // dearest
        if affordable > 0:
            self._dispatch(self.fused, affordable, None)
        else:
            self.advance(count)

    def pause_at(self, pc: int) -> None:
        """Make `hurry` return when a step leads here."""
        self.fused.steps[pc] = _pause

    def _dispatch(self, decoded: _Steps, count: int, executions: list[int] | None) -> None:
        state, steps, costs = self.state, decoded.steps, decoded.costs
        pc, spent, count = state.pc, 0, state.portion(count)
        try:
            while count:
                turns = repeat(None, count)  # unlike a range, this allocates no integers
                try:
                    if executions is None:
                        for _ in turns:
                            following = steps[pc]()
                            spent += costs[pc]
                            pc = following
                    else:
                        for _ in turns:
                            following = steps[pc]()
                            spent += costs[pc]
                            executions[pc] += 1
                            pc = following
                    count = 0
                except _Undecoded:
                    steps[pc], costs[pc] = self._decode(pc, decoded.longest)
                    count = turns.__length_hint__() + 1
                except WiderNumber:
                    count = 1
        except _Pause:
            pass
        except _Halt:
            state.halted = True
            if executions is not None:
                executions[pc] += 1
        finally:
            state.pc = pc
            state.cost += spent

    def _decode(self, pc: int, longest: int) -> tuple[Step, int]:
        """Only a step's first instruction can fail, so a step that fails has changed nothing."""
        program, end = self.state.program, pc + 1
        is_irregular = program.is_irregular(pc) or self.code[pc].action == table.RETURN
        while not is_irregular and end - pc < longest and self.code[end - 1].action not in table.JUMPS:
            action = self.code[end].action
            if program.is_irregular(end) or action in MAY_FAIL or action == table.RETURN:
                break
            end += 1
        group = self.code[pc:end]
        operands = [operand for instruction in group for operand in (instruction.x, instruction.y)]
        make = _step_maker(tuple(instruction.action for instruction in group))
        step = make(self.state, self.state.registers, self.state.memory.near, end, *operands)
        return self._checked(step, pc) if is_irregular else step, sum(instruction.cost for instruction in group)

    def _checked(self, step: Step, pc: int) -> Step:
        size, instruction = len(self.code), self.code[pc]

        def checked_step() -> int:
            target = step()
            if 0 <= target < size:
                return target
            jumped = instruction.action == table.RETURN or (
                instruction.action in table.JUMPS and target == instruction.y
            )
            raise jump_error(target, jumped)

        return checked_step


_step_makers: dict[tuple[str, ...], Callable[..., Step]] = {}


def _step_maker(actions: tuple[str, ...]) -> Callable[..., Step]:
    """A function that takes the operands of these actions and gives their step."""
    if actions not in _step_makers:
        places = range(len(actions))
        # Defaults are read faster than the variables of a closure.
        names = ["state", "r", "near", "following", *(f"{letter}{place}" for place in places for letter in "xy")]
        effects = [EFFECTS[actions[at]].format(x=f"x{at}", y=f"y{at}", NEAR_CELLS=NEAR_CELLS) for at in places]
        body = "\n  ".join([*effects, "return following"])
        defaults = ", ".join(f"{name}={name}" for name in names if name in body)
        namespace: dict[str, Any] = {"Halt": _Halt}
        exec(f"def make({', '.join(names)}):\n def step({defaults}):\n  {body}\n return step", namespace)
        _step_makers[actions] = namespace["make"]
    return _step_makers[actions]
