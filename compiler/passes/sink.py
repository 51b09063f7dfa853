"""Compute a value only on the paths that use it.

An instruction moves down the dominator tree into the arm of a branch, or out of a loop, and never into one. It does not
move merely to be later: its operands would stay alive in its place. A load moves only into an arm of its own block's
branch, and only if no store follows it there. May put new blocks on edges.
"""

from __future__ import annotations

from compiler.ir.editing import remove_unreachable, split_edge
from compiler.ir.graph import Dominators, homes, postdominators, predecessors, users
from compiler.ir.loops import find_loops
from compiler.ir.nodes import Block, Effect, Function, Instruction
from compiler.ir.operations import effect, is_pure
from compiler.options import Options

MAX_CLIMB = 32  # levels of the dominator tree in which a place is looked for


def sink(function: Function, options: Options) -> bool:
    remove_unreachable(function)
    edges = _open_edges(function)
    changed = _Sinker(function).run()
    for source, middle, target in edges:
        if not middle.body:
            source.terminator.blocks[source.successors.index(middle)] = target
            for phi in target.phis:
                phi.blocks[phi.blocks.index(middle)] = source
            middle.terminator = Instruction("return")
    remove_unreachable(function)
    return changed


def _open_edges(function: Function) -> list[tuple[Block, Block, Block]]:
    """Put a block on each forward edge from a branch to phis, as a place for what only those phis use."""
    number = {block: index for index, block in enumerate(function.blocks)}
    sources = predecessors(function)
    return [
        (source, split_edge(function, source, target), target)
        for target in number
        for source in sources[target]
        if target.phis and number[source] < number[target] and len(set(source.successors)) > 1
    ]


class _Sinker:
    def __init__(self, function: Function) -> None:
        self.dominators = Dominators(function)
        self.after = postdominators(function)
        self.nest = find_loops(function)
        self.home = homes(function)
        self.users = users(function)

    def run(self) -> bool:
        """Users go first, so that a whole chain follows its last link."""
        arrivals: dict[Block, list[Instruction]] = {}
        for block in reversed(self.dominators.order):
            staying = []
            overwritten = False
            for instruction in reversed(block.body):
                overwritten |= effect(instruction) in (Effect.WRITES, Effect.CALL)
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
        path = []
        while latest is not block:
            path.append(latest)
            latest = self.dominators.parent[latest]
        if instruction.op == "load":
            path = [place for place in path[-1:] if self.dominators.predecessors[place] == [block]]

        best = block
        always = self.always_after(best)
        for place in reversed(path):
            loop = self.nest.innermost.get(place)
            if (loop is None or best in loop) and (place not in always or loop is not self.nest.innermost.get(best)):
                best, always = place, self.always_after(place)
        return best

    def always_after(self, block: Block) -> set[Block]:
        """The nearest blocks that run whenever this one does."""
        chain: set[Block] = set()
        step = self.after[block]
        while step is not None and len(chain) < MAX_CLIMB:
            chain.add(step)
            step = self.after[step]
        return chain
