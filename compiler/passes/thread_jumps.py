"""Send an edge straight past a branch whose outcome is known on that edge.

This is what turns a flag that ends a loop into a real exit. The edge gets its own copy of the block that holds the
branch. It is never sent past a loop's header into the loop, which would give the loop a second way in.
"""

from __future__ import annotations

from compiler.ir import costs
from compiler.ir.editing import add_incoming, clone, incoming, jump, remove_incoming, remove_unreachable, retarget
from compiler.ir.graph import Dominators
from compiler.ir.loops import find_loops
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value
from compiler.ir.operations import fold, holds
from compiler.ir.ranges import Ranges
from compiler.ir.ssa import repair
from compiler.options import Options

ROUNDS = 3  # each takes an edge one block further
MAX_COPIED = 12  # instructions of one block
MAX_SOURCES = 24  # a join with more is left alone

Thread = tuple[Block, Block, int]  # control that comes from one block to another goes on to this successor


def thread_jumps(function: Function, options: Options) -> bool:
    changed = False
    for _ in range(ROUNDS):
        remove_unreachable(function)
        threads = _find_threads(function, options)
        if not threads:
            break
        copies: dict[Instruction, list[tuple[Block, Value]]] = {}
        for thread in threads:
            _divert(function, thread, copies)
        repair(function, copies)
        changed = True
    remove_unreachable(function)
    return changed


def _find_threads(function: Function, options: Options) -> list[Thread]:
    dominators = Dominators(function)
    nest = find_loops(function)
    ranges = None
    threads = []
    for block in function.blocks:
        sources = dominators.predecessors[block]
        if not 1 < len(sources) <= MAX_SOURCES or len(block.body) > MAX_COPIED:
            continue
        loop = nest.innermost.get(block)
        is_header = loop is not None and loop.header is block
        branch = block.terminator
        if branch.op == "jump" and not block.body and not is_header:
            threads += [(source, block, 0) for source in _feeding_a_branch(block, sources)]
        if branch.op != "branch":
            continue
        saved = costs.time(branch, options) * costs.frequency(nest.depth(block)) / len(sources)
        if not costs.pays(options, saved, sum(costs.size(instruction, options) for instruction in block.body)):
            continue
        for source in sources:
            left, right = _compared(block, source)
            outcome = None
            if isinstance(left, Const) and isinstance(right, Const):
                outcome = holds(str(branch.attribute), left, right)
            elif left is not None and right is not None and left.type is Type.NAT:
                ranges = ranges or Ranges(function, dominators)
                outcome = ranges.decide(str(branch.attribute), left, right, (source, block))
            if outcome is not None and not (is_header and loop and branch.blocks[not outcome] in loop):
                threads.append((source, block, int(not outcome)))
    return threads


def _feeding_a_branch(block: Block, sources: list[Block]) -> list[Block]:
    """The sources whose constant this empty block only hands on to a branch in the next one."""
    target = block.successors[0]
    if target.terminator.op != "branch" or len(target.body) > MAX_COPIED:
        return []
    tested = [incoming(phi, block) for phi in target.phis if phi in target.terminator.args]
    handed = [phi for phi in block.phis if phi in tested]
    return [source for source in sources if any(isinstance(incoming(phi, source), Const) for phi in handed)]


def _compared(block: Block, source: Block) -> tuple[Value | None, Value | None]:
    """What the block's branch compares, in terms of values at the end of `source`; None if the block computes it."""
    values: dict[Value, Value | None] = {phi: incoming(phi, source) for phi in block.phis}
    for instruction in block.body:
        values[instruction] = fold(instruction, [values.get(each, each) or each for each in instruction.args])
    left, right = block.terminator.args
    return values.get(left, left), values.get(right, right)


def _divert(function: Function, thread: Thread, copies: dict[Instruction, list[tuple[Block, Value]]]) -> None:
    source, block, successor = thread
    target = block.successors[successor]
    copy = Block()
    values: dict[Value, Value] = {phi: incoming(phi, source) for phi in block.phis}
    for instruction in block.body:
        copy.body.append(clone(instruction, values))
        values[instruction] = copy.body[-1]
    copy.terminator = jump(target, block.terminator.span)
    for original in (*block.phis, *block.body):
        copies.setdefault(original, []).append((copy, values[original]))
    for phi in target.phis:
        add_incoming(phi, copy, incoming(phi, block))
    retarget(source, block, copy)
    remove_incoming(block, source)
    function.blocks.append(copy)
