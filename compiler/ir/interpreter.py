"""Run the IR of an imp or alpha program.

This is the plain statement of what the IR means. A pass is right if the module does the same here before and after it,
which can be tested without any target. Cells that were never set hold 0.
"""

from __future__ import annotations

from collections import Counter

from compiler.ir.nodes import Block, Const, Function, Instruction, Module, Region, Value
from compiler.ir.operations import RELATIONS
from compiler.visitor import InstructionVisitor
from machine.console import Console
from machine.errors import LimitError

Cells = dict[int, int]


def interpret(module: Module, console: Console, max_blocks: int = 10**7) -> Counter[Block]:
    """Run the module, and return how often each block ran. Past `max_blocks` in all, raise `LimitError`."""
    counts: Counter[Block] = Counter()
    shared: list[tuple[Value, Cells]] = [(region, {}) for region in module.regions]
    stack = [_Frame(module.main, [], shared, console)]
    remaining = max_blocks
    while stack:
        frame = stack[-1]
        if frame.position == 0:
            counts[frame.block] += 1
            remaining -= 1
            if remaining < 0:
                raise LimitError(f"the program ran more than {max_blocks} blocks")
        if call := frame.run_to_call():
            stack.append(frame.call(module.functions[str(call.attribute)], call, shared))
        elif frame.block.successors:
            frame.follow_edge()
        else:
            stack.pop()
            if stack and frame.block.terminator.args:
                stack[-1].receive(frame.number(frame.block.terminator.args[0]))
    return counts


class _Frame(InstructionVisitor[None]):
    """One call in progress."""

    def __init__(
        self,
        function: Function,
        numbers: list[tuple[Value, int]],
        references: list[tuple[Value, Cells]],
        console: Console,
    ) -> None:
        self.console = console
        self.numbers = dict(numbers)
        self.memory: dict[Value, Cells] = {region: {} for region in function.regions}
        self.memory.update(references)
        self.block = function.blocks[0]
        self.position = 0  # of the next instruction in the block's body

    def number(self, value: Value) -> int:
        assert not isinstance(value, Region)
        return int(value.value) if isinstance(value, Const) else self.numbers[value]

    def run_to_call(self) -> Instruction | None:
        """Run the body of the block, or as far as its next call, which is returned."""
        for instruction in self.block.body[self.position :]:
            self.position += 1
            if instruction.op == "call":
                return instruction
            self.visit(instruction)
        return None

    def visit_read(self, instruction: Instruction) -> None:
        self.numbers[instruction] = self.console.read_natural()

    def visit_write(self, instruction: Instruction) -> None:
        self.console.write_natural(self.number(instruction.args[0]))

    def visit_load(self, instruction: Instruction) -> None:
        reference, index = instruction.args
        self.numbers[instruction] = self.memory[reference].get(self.number(index), 0)

    def visit_store(self, instruction: Instruction) -> None:
        reference, index, value = instruction.args
        self.memory[reference][self.number(index)] = self.number(value)

    def visit_add(self, instruction: Instruction) -> None:
        left, right = map(self.number, instruction.args)
        self.numbers[instruction] = left + right

    def visit_sub(self, instruction: Instruction) -> None:
        left, right = map(self.number, instruction.args)
        self.numbers[instruction] = max(left - right, 0)

    def visit_mul(self, instruction: Instruction) -> None:
        left, right = map(self.number, instruction.args)
        self.numbers[instruction] = left * right

    def visit_div(self, instruction: Instruction) -> None:
        left, right = map(self.number, instruction.args)
        self.numbers[instruction] = left // right if right else 0

    def visit_mod(self, instruction: Instruction) -> None:
        left, right = map(self.number, instruction.args)
        self.numbers[instruction] = left % right if right else 0

    def call(self, callee: Function, call: Instruction, shared: list[tuple[Value, Cells]]) -> _Frame:
        pairs = list(zip(callee.parameters, call.args, strict=True))
        return _Frame(
            callee,
            [(parameter, self.number(argument)) for parameter, argument in pairs if argument not in self.memory],
            [(parameter, self.memory[argument]) for parameter, argument in pairs if argument in self.memory] + shared,
            self.console,
        )

    def receive(self, result: int) -> None:
        self.numbers[self.block.body[self.position - 1]] = result

    def follow_edge(self) -> None:
        source, terminator = self.block, self.block.terminator
        self.block = terminator.blocks[0]
        if terminator.op == "branch" and not RELATIONS[str(terminator.attribute)](*map(self.number, terminator.args)):
            self.block = terminator.blocks[1]
        self.position = 0
        # The phis of a block act at once: all are read before any is set.
        self.numbers.update([(phi, self.number(phi.args[phi.blocks.index(source)])) for phi in self.block.phis])
