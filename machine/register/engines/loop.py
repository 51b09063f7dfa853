"""The loop engine: instructions decoded into steps, and a loop that looks up and calls one step after another.

A step is made when it first runs. Calling costs more than most effects, so a longer run uses steps of several
instructions.

The other engines leave whatever is rare or delicate to this one: faults, halting, and the approach to a cost limit.
"""

from __future__ import annotations

from itertools import repeat

from machine.register.engines.steps import Halt, step_maker
from machine.register.state import NEAR_CELLS, State, WiderNumber, jump_error

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine.register.descriptions.table import Row
    from machine.register.engines.steps import Step
    from machine.register.program import RegisterInstruction

LONGEST_STEP = 6
MOST_STEPS = 1000  # to ask for at once, on narrow numbers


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
        self.dearest = max(1, *(row.cost for row in state.instruction_set.rows.values()))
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

    def decoded(self) -> list[int]:
        """The instructions that `advance` has met."""
        return [pc for pc, step in enumerate(self.single.steps) if step is not _undecoded]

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
        except Halt:
            state.halted = True
            spent += costs[pc]
            if executions is not None:
                executions[pc] += 1
        finally:
            state.pc = pc
            state.cost += spent

    def _decode(self, pc: int, longest: int) -> tuple[Step, int]:
        """Only a step's first instruction can fail, so a step that fails has changed nothing."""
        state, program, end = self.state, self.state.program, pc + 1
        is_irregular = program.is_irregular(pc) or self.code[pc].row.is_computed
        while not is_irregular and end - pc < longest and not self.code[end - 1].row.jumps:
            if program.is_irregular(end) or _may_fail(self.code[end].row):
                break
            end += 1
        group = self.code[pc:end]
        make = step_maker(tuple(instruction.row for instruction in group), tuple(map(_is_near, group)))
        operands = [operand for each in group for operand in (each.number, each.target, *each.operands)]
        step = make(state, state.registers, state.memory.near, end, *operands)
        if is_irregular:
            step = self._checked(step, pc)
        if group[0].row.is_transfer:
            step = self._counted(step, group[0].cost)
        return step, sum(instruction.cost for instruction in group)

    def _checked(self, step: Step, pc: int) -> Step:
        size, row, static_target = len(self.code), self.code[pc].row, self.code[pc].target

        def checked_step() -> int:
            target = step()
            if 0 <= target < size:
                return target
            ran_on = target == pc + 1 != static_target and (row.is_conditional or not row.jumps)
            raise jump_error(target, jumped=not ran_on)

        return checked_step

    def _counted(self, step: Step, cost: int) -> Step:
        state = self.state

        def counted_step() -> int:
            following = step()
            state.io_cost += cost
            return following

        return counted_step


def _may_fail(row: Row) -> bool:
    return row.is_transfer or row.is_heavy or row.is_computed or len(row.addresses) > len(row.static_addresses)


def _is_near(instruction: RegisterInstruction) -> bool:
    addresses = instruction.row.static_addresses
    return not addresses or all(0 <= instruction.value_of(address) < NEAR_CELLS for address in addresses)
