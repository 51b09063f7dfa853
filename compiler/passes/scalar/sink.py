"""Compute a value only on the paths that use it.

An instruction moves down the dominator tree into the arm of a branch, or out of a loop, and never into one. It does not
move merely to be later: its operands would stay alive in its place. A load moves past no join and no store.
May put new blocks on edges.
"""

from __future__ import annotations

from compiler.analysis.certainty import Certainty
from compiler.analysis.costs import CostModel
from compiler.ir.editing import remove_unreachable, split_edge
from compiler.ir.graph import homes, predecessors, users
from compiler.ir.nodes import Block, Effect, Function, Instruction
from compiler.ir.operations import effect, is_long_arithmetic, is_pure

MAX_CLIMB = 32  # levels of the dominator tree in which a place is looked for


def sink(function: Function, costs: CostModel) -> bool:
    remove_unreachable(function)
    number = {block: index for index, block in enumerate(function.blocks)}
    sources = predecessors(function)
    # What only phis use needs a block on their edge. Those that stay empty are taken out again.
    edges = [
        (source, split_edge(function, source, target), target)
        for target in number
        for source in sources[target]
        if target.phis and len(set(source.successors)) > 1 and not (costs.for_size and number[source] >= number[target])
    ]
    tails = {middle for source, middle, target in edges if number[source] >= number[target]}
    changed = _Sinker(function, tails).run()
    for source, middle, target in edges:
        if not middle.body:
            source.terminator.blocks[source.successors.index(middle)] = target
            for phi in target.phis:
                phi.blocks[phi.blocks.index(middle)] = source
            middle.terminator = Instruction("return")
    remove_unreachable(function)
    return changed


def _writes(instruction: Instruction) -> bool:
    return effect(instruction) in (Effect.WRITES, Effect.CALL)


class _Sinker(Certainty):
    def __init__(self, function: Function, tails: set[Block]) -> None:
        super().__init__(function)
        self.tails = tails  # the blocks on back edges
        self.home = homes(function)
        self.users = users(function)
        self.writing = {block for block in function.blocks if any(map(_writes, block.body))}

    def run(self) -> bool:
        """Users go first, so that a whole chain follows its last link."""
        arrivals: dict[Block, list[Instruction]] = {}
        for block in reversed(self.dominators.order):
            staying = []
            overwritten = False
            for instruction in reversed(block.body):
                overwritten |= _writes(instruction)
                place = block
                if is_pure(instruction) or (instruction.op == "load" and not overwritten):
                    place = self.best_place(instruction, block)
                if place is block:
                    staying.append(instruction)
                else:
                    self.home[instruction] = place
                    arrivals.setdefault(place, []).append(instruction)
            block.body = staying[::-1]
        for block, arrived in arrivals.items():
            block.body[:0] = arrived[::-1]
        return bool(arrivals)

    def best_place(self, instruction: Instruction, block: Block) -> Block:
        latest = None
        for user in self.users[instruction]:
            places = [self.home[user]]
            if user.op == "phi":
                places = [source for source, value in zip(user.blocks, user.args, strict=True) if value is instruction]
            for place in places:
                latest = self.dominators.common(latest or place, place)
            if latest is block:
                return block
        if latest is None or self.dominators.depth[latest] - self.dominators.depth[block] > MAX_CLIMB:
            return block
        # A back edge saves only the last trip's work, and may cost a jump in all the others.
        is_carried = any(user.op == "phi" for user in self.users[instruction])
        if latest in self.tails and is_carried and not is_long_arithmetic(instruction):
            latest = self.dominators.parent[latest]
        path = []
        while latest is not block:
            path.append(latest)
            latest = self.dominators.parent[latest]
        if instruction.op == "load":
            path = self.without_writes(path)

        best = block
        for place in reversed(path):
            loop = self.nest.innermost.get(place)
            if (loop is None or best in loop) and not self.run_together(best, place):
                best = place
        return best

    def without_writes(self, path: list[Block]) -> list[Block]:
        """The part of a path, which is listed from its end, that has no joins and no writes before its last block."""
        kept: list[Block] = []
        for place in reversed(path):
            if len(self.dominators.predecessors[place]) > 1:
                break
            kept.insert(0, place)
            if place in self.writing:
                break
        return kept
