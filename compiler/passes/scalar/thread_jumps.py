"""Send an edge straight past a branch whose outcome is known on that edge.

This is what turns a flag that ends a loop into a real exit. The edge gets its own copy of the block that holds the
branch. It is never sent past a loop's header into the loop, which would give the loop a second way in.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.analysis.budget import is_large
from compiler.analysis.costs import CostModel, frequency_at
from compiler.analysis.loops import LoopNest, find_loops
from compiler.analysis.numeric.parity import Parities, is_parity
from compiler.analysis.numeric.ranges import ranges_of
from compiler.ir.editing import add_incoming, clone, incoming, jump, remove_incoming, remove_unreachable, retarget
from compiler.ir.graph import Dominators, dominators_of, homes, users
from compiler.ir.nodes import Block, Const, Function, Type, Value
from compiler.ir.operations import fold, holds
from compiler.ir.ssa import Copies, repair

ROUNDS = 4  # each takes an edge one block further
MAX_COPIED = 12  # instructions of one block
MAX_ESCAPING = 40  # values in one round
MAX_SOURCES = 24  # a join with more is left alone


class Thread(NamedTuple):
    """Control that comes from `source` to `block` goes on to the successor with this index."""

    source: Block
    block: Block
    successor: int


def thread_jumps(function: Function, costs: CostModel) -> bool:
    changed = False
    for _ in range(1 if is_large(function) else ROUNDS):
        remove_unreachable(function)
        threads = _within_budget(function, _find_threads(function, costs))
        if not threads:
            break
        copies: Copies = {}
        for thread in threads:
            divert(function, thread, copies)
        repair(function, copies)
        changed = True
    remove_unreachable(function)
    return changed


def _find_threads(function: Function, costs: CostModel) -> list[Thread]:
    dominators = dominators_of(function)
    nest = find_loops(function)
    known = _known_edges(function, dominators, nest)
    vanishing = _vanishing(known, dominators, costs)
    threads = []
    for block, decided in known.items():
        path = _path(block)
        saved = costs.time(path[-1].terminator) * frequency_at(nest.depth(block))
        added = sum(_size(step, costs) for step in path)
        if block in vanishing or costs.pays(saved / len(dominators.predecessors[block]), added):
            threads += decided
    return threads


def _path(block: Block) -> list[Block]:
    """A join that only leads on to a branch is copied first, so that the next round can pass the branch."""
    return [block, *block.successors] if block.terminator.op == "jump" else [block]


def _size(block: Block, costs: CostModel) -> int:
    return sum(costs.size(instruction) for instruction in block.body)


def _known_edges(function: Function, dominators: Dominators, nest: LoopNest) -> dict[Block, list[Thread]]:
    """For each join, the edges into it that know the outcome of the branch ahead and may be sent past it."""
    ranges = None
    known: dict[Block, list[Thread]] = {}
    for block in function.blocks:
        sources = dominators.predecessors[block]
        path = _path(block)
        branch = path[-1].terminator
        copied = sum(len(step.body) for step in path)
        if branch.op != "branch" or not 1 < len(sources) <= MAX_SOURCES or copied > MAX_COPIED:
            continue
        headed = [loop for step in path if (loop := nest.innermost.get(step)) and loop.header is step]
        for source in sources:
            left, right = compared(source, path)
            outcome = None
            if isinstance(left, Const) and isinstance(right, Const):
                outcome = holds(str(branch.attribute), left, right)
            elif left is not None and right is not None and left.type is Type.NAT:
                ranges = ranges or ranges_of(function)
                outcome = ranges.decide(str(branch.attribute), left, right, (source, block))
            if outcome is None:
                continue
            taken = 0 if outcome else 1
            enters_loop = any(branch.blocks[taken] in loop or loop.header is not path[-1] for loop in headed)
            if not enters_loop:
                successor = taken if block.terminator is branch else 0
                known.setdefault(block, []).append(Thread(source, block, successor))
    return known


def _vanishing(known: dict[Block, list[Thread]], dominators: Dominators, costs: CostModel) -> set[Block]:
    """The joins whose copies take no more room than is freed, since no edge is left that needs the branch."""
    settled = {join for join, threads in known.items() if len(threads) == len(dominators.predecessors[join])}
    vanishing: set[Block] = set()
    for last in dict.fromkeys(_path(block)[-1] for block in known):
        direct = [thread.source for thread in known.get(last, ())]
        joins = [source for source in dominators.predecessors[last] if source not in direct]
        if not all(join in settled and _path(join)[-1] is last for join in joins):
            continue
        edges = len(direct) + sum(len(known[join]) for join in joins)
        added = (edges - 1) * _size(last, costs) + sum((len(known[join]) - 1) * _size(join, costs) for join in joins)
        if added <= costs.size(last.terminator):
            vanishing.update((last, *joins))
    return vanishing


def _within_budget(function: Function, threads: list[Thread]) -> list[Thread]:
    """A value that lives on beyond its copied block may need a phi in every later join, so only some may be copied."""
    if not threads:
        return threads
    home, users_of, nest = homes(function), users(function), find_loops(function)
    budget = MAX_ESCAPING
    accepted = set()
    for block in sorted(dict.fromkeys(thread.block for thread in threads), key=nest.depth, reverse=True):
        near = {block, *block.successors}
        values = (*block.phis, *block.body)
        escaping = sum(any(home[user] not in near for user in users_of[value]) for value in values)
        if escaping <= budget:
            budget -= escaping
            accepted.add(block)
    return [thread for thread in threads if thread.block in accepted]


def compared(source: Block, path: list[Block], parities: Parities | None = None) -> tuple[Value | None, Value | None]:
    """What the branch that ends `path` compares, in terms of values at the end of `source`; None for a new value."""
    values: dict[Value, Value | None] = {}
    edge = (source, path[0])
    for block in path:
        arriving = [incoming(phi, source) for phi in block.phis]
        values.update(zip(block.phis, [values.get(value, value) for value in arriving], strict=True))
        for instruction in block.body:
            args = [values.get(each, each) for each in instruction.args]
            values[instruction] = None if None in args else fold(instruction, [each for each in args if each])
            if parities and is_parity(instruction) and args[0] and (bit := parities.of(args[0], edge)) is not None:
                values[instruction] = Const(bit)
        source = block
    left, right = source.terminator.args
    return values.get(left, left), values.get(right, right)


def divert(function: Function, thread: Thread, copies: Copies) -> Block:
    """Give the edge its own copy of the block, and return that. The caller repairs SSA form with the `copies`."""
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
    return copy
