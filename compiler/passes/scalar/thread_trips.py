"""Send a path round a loop past the first branch of the next trip, if it knows the outcome.

After `x := 3 * x + 1` on an odd x, the next trip's test of parity is decided, so that path goes on into the arm that
halves x. It gets its own copy of the blocks on the way, and of that arm if it is short. The loop then has several
latches, so this runs after the loop passes.

Needs an innermost loop whose header ends in a branch, and an arm that cannot lead back to the path without passing the
header: else there would be a new cycle, perhaps with two ways in.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from compiler.analysis.budget import in_rounds
from compiler.analysis.costs import CostModel, frequency_at
from compiler.analysis.loops import Loop, find_loops
from compiler.analysis.numeric.parity import Parities, is_parity
from compiler.ir.editing import add_incoming, clone, incoming, remove_unreachable, split_edge
from compiler.ir.graph import dominators_of
from compiler.ir.nodes import Block, Const, Function, Instruction
from compiler.ir.operations import holds
from compiler.ir.ssa import Copies, repair
from compiler.passes.scalar.thread_jumps import Thread, compared, divert
from machine.support.graph import postorder

MAX_JOINS = 3  # between an arm and the header
MAX_COPIED = 24  # in machine instructions
MAX_ARM = 8  # an arm up to this size is copied too


def thread_trips(function: Function, costs: CostModel) -> bool:
    remove_unreachable(function)
    return not costs.for_size and in_rounds(function, lambda: _thread_one(function, costs))


def _thread_one(function: Function, costs: CostModel) -> bool:
    parities = None
    for loop in find_loops(function):
        branch = loop.header.terminator
        if loop.children or branch.op != "branch" or not all(target in loop for target in branch.blocks):
            continue
        if not _may_be_known(loop.header):
            continue
        parities = parities or Parities(function)
        for source, *path in _ways_back(function, loop, [loop.header]):
            left, right = compared(source, path, parities)
            if not (isinstance(left, Const) and isinstance(right, Const)):
                continue
            arm = branch.blocks[0 if holds(str(branch.attribute), left, right) else 1]
            if source not in _within_trip(loop, arm) and _pays(loop, path, costs):
                is_short = arm.terminator.op == "jump" and costs.size_of_blocks([arm]) <= MAX_ARM
                _copy_path(function, loop, source, [*path, arm, *arm.successors] if is_short else [*path, arm])
                return True
    return False


def _may_be_known(header: Block) -> bool:
    """A quick test, before any analysis: whether the header compares a parity or a variable with a constant."""
    left, right = sorted(header.terminator.args, key=lambda value: isinstance(value, Const))
    return isinstance(right, Const) and isinstance(left, Instruction) and (left in header.phis or is_parity(left))


def _ways_back(function: Function, loop: Loop, path: list[Block]) -> Iterator[list[Block]]:
    """Each block of the loop that leads to `path` through joins alone, with the blocks that follow it."""
    predecessors = dominators_of(function).predecessors
    for source in predecessors[path[0]]:
        if source in loop and source is not loop.header:
            yield [source, *path]
            has_one_way_on = sum(target in loop for target in source.successors) == 1
            if has_one_way_on and len(predecessors[source]) > 1 and len(path) <= MAX_JOINS:
                yield from _ways_back(function, loop, [source, *path])


def _within_trip(loop: Loop, start: Block) -> list[Block]:
    """The blocks that `start` leads to before the next trip begins."""
    return postorder([start], lambda block: [] if block is loop.header or block not in loop else block.successors)


def _pays(loop: Loop, path: list[Block], costs: CostModel) -> bool:
    size = costs.size_of_blocks(path)
    test = [loop.header.terminator, *filter(is_parity, loop.header.body)]
    saved = sum(map(costs.time, test)) * frequency_at(loop.depth) / 2
    return size <= MAX_COPIED and costs.pays(saved, size - sum(map(costs.size, test)))


def _copy_path(function: Function, loop: Loop, source: Block, path: list[Block]) -> None:
    """Lead `source` through a copy of each block of the path but the last."""
    copies: Copies = {}
    for block, following in pairwise(path):
        source = divert(function, Thread(source, block, block.successors.index(following)), copies)
        for way_out in (target for target in block.successors if target not in loop):
            source = split_edge(function, source, following)  # in a block of its own, the test is left to the repair
            source.terminator = clone(block.terminator)
            for phi in way_out.phis:
                add_incoming(phi, source, incoming(phi, block))
    repair(function, copies)
    remove_unreachable(function)
