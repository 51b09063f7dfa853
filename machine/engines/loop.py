"""The loop engine: the plain statement of what each action does.

An instruction is decoded, the first time it runs, into a step: a closure that has its effect and returns the number
of the next instruction. Running is then two table look-ups an instruction. The other engines leave whatever is rare
or delicate to this one: faults, halting, and the last instructions before a cost limit.
"""

from __future__ import annotations

from machine.errors import JumpError
from machine.isa import table
from machine.state import NEAR_CELLS, State, jump_error

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    Step = Callable[[], int]


class _Halt(Exception):
    """Ends the dispatch loop, which thus needs no test of its own."""


class _Undecoded(Exception):
    """The step at `pc` has yet to be made."""


class LoopEngine:
    def __init__(self, state: State) -> None:
        self.state = state
        self.costs = [instruction.cost for instruction in state.program.instructions]
        self.dearest = max(*self.costs, 1)
        self.steps: list[Step] = [_undecoded] * len(self.costs)

    def advance(self, count: int, executions: list[int] | None = None) -> None:
        """Run at least one instruction and at most `count`, adding to each one's `executions` if given."""
        state, steps, costs = self.state, self.steps, self.costs
        count = state.allowance(count * self.dearest) // self.dearest
        if count <= 0:
            if state.allowance(costs[state.pc]) < costs[state.pc]:
                raise state.limits.cost_error()
            count = 1
        pc, spent = state.pc, 0
        turns = iter(bytes(count))  # unlike a range, this allocates no integers
        try:
            while True:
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
                    return
                except _Undecoded:
                    steps[pc] = self._decode(pc)
                    following = steps[pc]()
                    spent += costs[pc]
                    if executions is not None:
                        executions[pc] += 1
                    pc = following
        except _Halt:
            state.halted = True
            if executions is not None:
                executions[pc] += 1
        finally:
            state.pc = pc
            state.cost += spent

    def _decode(self, pc: int) -> Step:
        instruction, size = self.state.program.instructions[pc], len(self.steps)
        step = _make_step(self.state, instruction.action, instruction.x, instruction.y, pc + 1)
        jumps = instruction.action in table.JUMPS
        if pc + 1 < size and instruction.action != table.RETURN and (not jumps or 0 <= instruction.y < size):
            return step

        def checked_step() -> int:
            target = step()
            if not 0 <= target < size:
                raise _leaving(instruction.action, instruction.y, target)
            return target

        return checked_step


def _leaving(action: str, argument: int, target: int) -> JumpError:
    return jump_error(target, jumped=action == table.RETURN or (action in table.JUMPS and target == argument))


def _undecoded() -> int:
    raise _Undecoded


def _make_step(state: State, action: str, x: int, y: int, following: int) -> Step:
    registers, memory, near = state.registers, state.memory, state.memory.near

    match action:
        case table.READ:

            def step() -> int:
                registers[x] = state.read()
                return following

        case table.WRITE:

            def step() -> int:
                state.write(registers[x])
                return following

        case table.READ_CELL:

            def step() -> int:
                memory[registers[x]] = state.read()
                return following

        case table.WRITE_CELL:

            def step() -> int:
                state.write(memory[registers[x]])
                return following

        case table.LOAD:
            source = near if y < NEAR_CELLS else memory

            def step() -> int:
                registers[x] = source[y]
                return following

        case table.STORE:
            destination = near if y < NEAR_CELLS else memory

            def step() -> int:
                destination[y] = registers[x]
                return following

        case table.LOAD_INDIRECT:

            def step() -> int:
                address = registers[y]
                registers[x] = near[address] if address < NEAR_CELLS else memory[address]
                return following

        case table.STORE_INDIRECT:

            def step() -> int:
                address = registers[y]
                (near if address < NEAR_CELLS else memory)[address] = registers[x]
                return following

        case table.ADD:

            def step() -> int:
                registers[x] += registers[y]
                return following

        case table.SUBTRACT:

            def step() -> int:
                difference = registers[x] - registers[y]
                registers[x] = difference if difference > 0 else 0
                return following

        case table.SWAP:

            def step() -> int:
                registers[x], registers[y] = registers[y], registers[x]
                return following

        case table.CLEAR:

            def step() -> int:
                registers[x] = 0
                return following

        case table.INCREMENT:

            def step() -> int:
                registers[x] += 1
                return following

        case table.DECREMENT:

            def step() -> int:
                if registers[x]:
                    registers[x] -= 1
                return following

        case table.DOUBLE:

            def step() -> int:
                registers[x] *= 2
                return following

        case table.HALVE:

            def step() -> int:
                registers[x] >>= 1
                return following

        case table.JUMP:

            def step() -> int:
                return y

        case table.JUMP_IF_ZERO:

            def step() -> int:
                return following if registers[x] else y

        case table.JUMP_IF_POSITIVE:

            def step() -> int:
                return y if registers[x] else following

        case table.JUMP_IF_ODD:

            def step() -> int:
                return y if registers[x] & 1 else following

        case table.CALL:

            def step() -> int:
                registers[x] = following
                return y

        case table.RETURN:

            def step() -> int:
                return registers[x]

        case _:

            def step() -> int:
                raise _Halt

    return step
