"""Guess how often each block runs, for one run of its function.

A loop runs `TRIPS` times, and what leaves it is what came in. An inner loop that searches, or that shrinks a number,
runs half as often. The inner of just two that counts to its end, as over an array, runs twice as often; deeper nests
get smaller inputs. Other branches split evenly, except that equality is unlikely and that a loop is likelier to be
entered than skipped.
"""

from __future__ import annotations

from collections import Counter

from compiler.analysis.costs import TRIPS
from compiler.analysis.loops import Loop, LoopNest
from compiler.ir.nodes import Block, Instruction, Value
from compiler.ir.operations import natural

RAREST, HOTTEST = 1e-3, 1e6  # the limits keep deep nests within what floats can tell apart


class Frequencies:
    def __init__(self, loops: LoopNest, entry: float) -> None:
        self.loops = loops
        self.of_block = dict.fromkeys(loops.rank, 0.0)
        self.of_edges: dict[Block, list[float]] = {}
        self.of_block[next(iter(loops.rank))] = entry

        left = {block: [self._loop_left(block, target) for target in block.successors] for block in loops.rank}
        exits = Counter(loop for each in left.values() for loop in each)
        counting = {loop for block, each in left.items() for loop in each if loop and _tests_counter(block, loop)}
        entered: dict[Loop, float] = {}
        for block in loops.rank:
            frequency = max(self.of_block[block], RAREST)
            loop = loops.innermost.get(block)
            if loop and loop.header is block:
                entered[loop] = frequency
                frequency *= _trips(loop, exits[loop] == 1 and loop in counting)
            frequency = self.of_block[block] = min(frequency, HOTTEST)
            flows = [frequency * chance for chance in self._chances(block)]
            for side, outer in enumerate(left[block]):
                if outer and len(flows) == 2:
                    flows[side] = min(entered[outer] / exits[outer], frequency / 2)
                    flows[1 - side] = frequency - flows[side]
            self.of_edges[block] = flows
            for target, flow in zip(block.successors, flows, strict=True):
                if loops.rank[target] > loops.rank[block]:
                    self.of_block[target] += flow

    def _loop_left(self, block: Block, target: Block) -> Loop | None:
        """The outermost loop that the edge leaves."""
        left, loop = None, self.loops.innermost.get(block)
        while loop and target not in loop:
            left, loop = loop, loop.parent
        return left

    def _chances(self, block: Block) -> list[float]:
        if len(block.successors) != 2:
            return [1.0] * len(block.successors)
        branch = block.terminator
        remainders = [value for value in branch.args if isinstance(value, Instruction) and value.op == "mod"]
        first, second = (self._starts_loop(block, target) for target in block.successors)
        if first != second and not remainders:
            chance = 0.8 if first else 0.2
        elif branch.attribute in ("eq", "ne") and not any(natural(value.args[1]) == 2 for value in remainders):
            chance = 0.25 if branch.attribute == "eq" else 0.75
        else:
            chance = 0.5
        return [chance, 1 - chance]

    def _starts_loop(self, block: Block, target: Block) -> bool:
        depth = self.loops.depth(block)
        return self.loops.depth(target) > depth or (
            len(target.successors) == 1 and self.loops.depth(target.successors[0]) > depth
        )


def _trips(loop: Loop, only_counts: bool) -> float:
    if loop.depth == 1:
        return TRIPS
    if not only_counts:
        return TRIPS / 2
    return 2 * TRIPS if loop.depth == 2 and not loop.children else TRIPS


def _tests_counter(block: Block, loop: Loop) -> bool:
    """Whether the block branches on a variable that the loop steps by a constant."""

    def unstepped(value: Value) -> Value:
        while isinstance(value, Instruction) and value.op in ("add", "sub") and natural(value.args[1]) is not None:
            value = value.args[0]
        return value

    return any(
        unstepped(arm) is side
        for side in map(unstepped, block.terminator.args)
        if isinstance(side, Instruction) and side in loop.header.phis
        for arm in side.args
    )
