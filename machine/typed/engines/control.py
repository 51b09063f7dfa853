"""The control flow of one function of machine code: basic blocks, dominators, loops and live registers."""

from __future__ import annotations

from machine.support.dominators import immediate_dominators
from machine.support.graph import reverse_postorder
from machine.support.liveness import live_bits
from machine.typed.instructions import BRANCHES, FREEZING
from machine.typed.primitives import RESIZING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine.typed.program import TypedFunction, TypedInstruction, TypedProgram

_CHANGING = ("call", "read_line", *FREEZING, *RESIZING)  # of the instructions that have a result


class CodeBlock:
    """Instructions numbered from `start`. After a conditional jump, the first successor is where it jumps to."""

    def __init__(self, start: int) -> None:
        self.start = start
        self.instructions: list[TypedInstruction] = []
        self.successors: list[CodeBlock] = []
        self.predecessors: list[CodeBlock] = []  # one for each edge
        self.number = 0  # in reverse postorder
        self.dominator = self
        self.live = 0  # a bit for the slot of each register that may be read before it is next set
        self.live_after = 0  # the same at the block's end

    @property
    def is_entry(self) -> bool:
        return self.number == 0

    @property
    def is_loop_header(self) -> bool:
        return any(source.number >= self.number for source in self.predecessors)


def is_self_tail_call(instruction: TypedInstruction) -> bool:
    return instruction.mnemonic == "tail_call" and instruction.target == instruction.function.number


def find_blocks(program: TypedProgram, function: TypedFunction) -> list[CodeBlock]:
    """The reachable blocks in reverse postorder. A function's tail call of itself is an edge to the first."""
    code = program.instructions
    starts = {function.start}
    for number in range(function.start, function.end):
        if "L" in code[number].opcode.operands:
            starts.update((code[number].target, number + 1))
        elif not code[number].opcode.falls_through:
            starts.add(number + 1)
    blocks = {start: CodeBlock(start) for start in sorted(starts - {function.end})}
    for block, end in zip(blocks.values(), [*blocks, function.end][1:], strict=True):
        block.instructions = code[block.start : end]
        last = block.instructions[-1]
        if last.mnemonic == "jump" or last.mnemonic in BRANCHES:
            block.successors.append(blocks[last.target])
        if last.opcode.falls_through:
            block.successors.append(blocks[end])
        if is_self_tail_call(last):
            block.successors.append(blocks[function.start])
    order = reverse_postorder([blocks[function.start]], lambda block: block.successors)
    for number, block in enumerate(order):
        block.number = number
        for successor in block.successors:
            successor.predecessors.append(block)
    dominators = immediate_dominators([[source.number for source in block.predecessors] for block in order])
    for block, number in zip(order, dominators, strict=True):
        block.dominator = order[number]
    _find_live_registers(order)
    return order


def find_loops(order: list[CodeBlock], deepest: int) -> dict[CodeBlock, list[CodeBlock]] | None:
    """For each block, the headers of the loops that it is in, outermost first.

    None if loops nest more than `deepest` deep, or if one can be entered other than at its header.
    """
    loops: dict[CodeBlock, list[CodeBlock]] = {block: [] for block in order}
    for header in order:
        if not header.is_loop_header:
            continue
        if len(loops[header]) == deepest:
            return None
        loops[header].append(header)
        pending = [source for source in header.predecessors if source.number >= header.number]
        while pending:
            block = pending.pop()
            if block.number < header.number:
                return None
            if header not in loops[block]:
                loops[block].append(header)
                pending += block.predecessors
    return loops


def _successors_in_same_call(block: CodeBlock) -> list[CodeBlock]:
    """A new call has new registers, so none is live across a function's tail call of itself."""
    return [] if is_self_tail_call(block.instructions[-1]) else block.successors


def _find_live_registers(order: list[CodeBlock]) -> None:
    reads, writes = dict.fromkeys(order, 0), dict.fromkeys(order, 0)
    for block in order:
        for instruction in block.instructions:
            for operand in instruction.operands:
                if not operand.is_constant:
                    reads[block] |= (1 << operand.slot) & ~writes[block]
            if instruction.result:
                writes[block] |= 1 << instruction.result.slot
    entering, leaving = live_bits(order, _successors_in_same_call, reads, writes)
    for block in order:
        block.live, block.live_after = entering[block], leaving[block]


def last_uses(block: CodeBlock) -> set[int]:
    """The numbers of the instructions whose first operand is a register with a value that is not needed again."""
    found, live = set(), block.live_after
    for number, instruction in reversed(list(enumerate(block.instructions, block.start))):
        if instruction.result:
            live &= ~(1 << instruction.result.slot)
        if any(not first.is_constant and not live >> first.slot & 1 for first in instruction.operands[:1]):
            found.add(number)
        for operand in instruction.operands:
            live |= 1 << operand.slot
    return found


def used_only_by_next(block: CodeBlock) -> set[int]:
    """The numbers of the instructions whose result is read once, by the instruction after them, and never again."""
    live = block.live_after
    numbers = set()
    for position in range(len(block.instructions) - 1, 0, -1):
        user, result = block.instructions[position], block.instructions[position - 1].result
        if user.result:
            live &= ~(1 << user.result.slot)
        if result and user.operands.count(result) == 1 and not live >> result.slot & 1:
            numbers.add(block.start + position - 1)
        for operand in user.operands:
            live |= 1 << operand.slot
    return numbers


def last_place_to_restart(function: TypedFunction, order: list[CodeBlock]) -> CodeBlock | None:
    """The latest block that all the function's calls come after, and before which it has changed nothing.

    The test of depth goes there, which spares it the base case of a recursion. None means before the first block.
    """
    calling: set[CodeBlock] = set()  # the blocks that may lead to a call
    for block in reversed(order):
        leads_on = any(each in calling or each.number <= block.number for each in block.successors)
        if leads_on or any("F" in instruction.opcode.operands for instruction in block.instructions):
            calling.add(block)
    block, place = order[0], None
    while not block.is_loop_header and all(_changes_nothing(each, function) for each in block.instructions):
        onward = [successor for successor in block.successors if successor in calling]
        if len(onward) != 1 or any(
            len(successor.predecessors) > 1 or successor.is_entry for successor in block.successors
        ):
            break
        block = place = onward[0]
    return place


def _changes_nothing(instruction: TypedInstruction, function: TypedFunction) -> bool:
    if instruction.result is None:
        return "L" in instruction.opcode.operands
    return instruction.mnemonic not in _CHANGING and instruction.result not in function.parameters
