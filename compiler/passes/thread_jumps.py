"""Send an edge straight past a branch whose outcome is known on that edge.

This is what turns a flag that ends a loop into a real exit. The edge gets its own copy of the block that holds the
branch. It is never sent past a loop's header into the loop, which would give the loop a second way in.
"""

from __future__ import annotations

from compiler.ir import costs
from compiler.ir.editing import add_incoming, clone, incoming, jump, remove_incoming, remove_unreachable, retarget
from compiler.ir.graph import Dominators, homes, users
from compiler.ir.loops import find_loops
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value
from compiler.ir.operations import fold, holds
from compiler.ir.ranges import Ranges
from compiler.ir.ssa import repair
from compiler.options import Options

ROUNDS = 4  # each takes an edge one block further
MANY_BLOCKS = 1000  # a function with more gets one round
MAX_COPIED = 12  # instructions of one block
MAX_ESCAPING = 40  # values in one round
MAX_SOURCES = 24  # a join with more is left alone

Thread = tuple[Block, Block, int]  # control that comes from one block to another goes on to this successor


def thread_jumps(function: Function, options: Options) -> bool:
    changed = False
    for _ in range(ROUNDS if len(function.blocks) < MANY_BLOCKS else 1):
        remove_unreachable(function)
        threads = _within_budget(function, _find_threads(function, options))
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
        # A join that only leads on to a branch is copied first, so that the next round can pass the branch.
        path = [block, *block.successors] if block.terminator.op == "jump" else [block]
        branch = path[-1].terminator
        copied = [instruction for step in path for instruction in step.body[: MAX_COPIED + 1]]
        if branch.op != "branch" or not 1 < len(sources) <= MAX_SOURCES or len(copied) > MAX_COPIED:
            continue
        saved = costs.time(branch, options) * costs.frequency(nest.depth(block)) / len(sources)
        if not costs.pays(options, saved, sum(costs.size(instruction, options) for instruction in copied)):
            continue
        headed = [loop for step in path if (loop := nest.innermost.get(step)) and loop.header is step]
        for source in sources:
            left, right = _compared(source, path)
            outcome = None
            if isinstance(left, Const) and isinstance(right, Const):
                outcome = holds(str(branch.attribute), left, right)
            elif left is not None and right is not None and left.type is Type.NAT:
                ranges = ranges or Ranges(function, dominators)
                outcome = ranges.decide(str(branch.attribute), left, right, (source, block))
            if outcome is None:
                continue
            if not any(branch.blocks[not outcome] in loop or (loop.header is not path[-1]) for loop in headed):
                threads.append((source, block, int(not outcome) if len(path) == 1 else 0))
    return threads


def _within_budget(function: Function, threads: list[Thread]) -> list[Thread]:
    """A value that lives on beyond its copied block may need a phi in every later join, so only some may be copied."""
    if not threads:
        return threads
    home, users_of, nest = homes(function), users(function), find_loops(function)
    budget = MAX_ESCAPING
    accepted = set()
    for block in sorted(dict.fromkeys(block for _, block, _ in threads), key=nest.depth, reverse=True):
        near = {block, *block.successors}
        values = (*block.phis, *block.body)
        escaping = sum(any(home[user] not in near for user in users_of[value]) for value in values)
        if escaping <= budget:
            budget -= escaping
            accepted.add(block)
    return [thread for thread in threads if thread[1] in accepted]


def _compared(source: Block, path: list[Block]) -> tuple[Value | None, Value | None]:
    """What the branch that ends `path` compares, in terms of values at the end of `source`; None for a new value."""
    values: dict[Value, Value | None] = {}
    for block in path:
        arriving = [incoming(phi, source) for phi in block.phis]
        values.update(zip(block.phis, [values.get(value, value) for value in arriving], strict=True))
        for instruction in block.body:
            args = [values.get(each, each) for each in instruction.args]
            values[instruction] = None if None in args else fold(instruction, [each for each in args if each])
        source = block
    left, right = source.terminator.args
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
