"""Whether one block runs exactly as often as another, so that moving code between them neither gains nor loses.

This counts the runs of a program that ends. It does not say that the second block is reached, since a loop or a call
between the two may hang: `speculation` answers that.
"""

from __future__ import annotations

from compiler.analysis.loops import find_loops
from compiler.ir.graph import dominators_of, postdominators
from compiler.ir.nodes import Block, Function

MAX_DISTANCE = 32  # joins between the two


class Certainty:
    def __init__(self, function: Function) -> None:
        self.dominators = dominators_of(function)
        self.nest = find_loops(function)
        self._after = postdominators(function)

    def run_together(self, start: Block, block: Block) -> bool:
        """Whether `block`, which `start` dominates, runs exactly as often: it follows, and in the same trip."""
        loop = self.nest.innermost.get(start)
        if loop is not self.nest.innermost.get(block):
            return False
        step: Block | None = start
        for _ in range(MAX_DISTANCE):
            if step is None or step is block:
                break
            step = self._after[step]
        dominates = self.dominators.dominates
        latches = loop.latches if loop else []
        return step is block and all(dominates(block, latch) or not dominates(start, latch) for latch in latches)
