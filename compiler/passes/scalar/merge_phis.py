"""Keep one of several variables that are always equal, though each is defined by itself.

`forward_loads` and `sink_stores` each carry a cell's content round a loop in phis of their own. The simplifier cannot
merge those, since the equality of each pair rests on that of another. Here all phis of a block start as equal, and are
told apart until the rest agree on every edge; by induction those are equal. This is optimistic value numbering.
"""

from __future__ import annotations

from collections.abc import Hashable

from compiler.analysis.costs import CostModel
from compiler.ir.editing import replace_uses
from compiler.ir.nodes import Function, Instruction, Value

MAX_ROUNDS = 12


def merge_phis(function: Function, costs: CostModel) -> bool:
    blocks = [block for block in function.blocks if len(block.phis) > 1]
    leaders: dict[Value, Instruction] = {phi: block.phis[0] for block in blocks for phi in block.phis}
    for _ in range(MAX_ROUNDS):
        changed = False
        for block in blocks:
            classes: dict[Hashable, Instruction] = {}
            keys = [(leaders[phi], _arrivals(phi, leaders)) for phi in block.phis]
            for phi, key in zip(block.phis, keys, strict=True):
                leader = classes.setdefault(key, phi)
                changed |= leader is not leaders[phi]
                leaders[phi] = leader
        if not changed:
            phis = (phi for block in blocks for phi in block.phis)
            return replace_uses(function, {phi: leaders[phi] for phi in phis if leaders[phi] is not phi})
    return False


def _arrivals(phi: Instruction, leaders: dict[Value, Instruction]) -> Hashable:
    return frozenset(zip(phi.blocks, [leaders.get(argument, argument) for argument in phi.args], strict=True))
