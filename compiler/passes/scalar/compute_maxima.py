"""Take the greater of two numbers without a branch: since subtraction stops at 0, it is `(a - b) + b`.

The branch would have made that same subtraction, on a copy. So this pays when `a` has no other use, as with a candidate
in dynamic programming. Runs late, since ranges learn more from the branch.
"""

from __future__ import annotations

from compiler.analysis.costs import CostModel
from compiler.ir.editing import decide_branch, incoming, remove_unreachable
from compiler.ir.graph import predecessors, users
from compiler.ir.nodes import Block, Function, Instruction, Type


def compute_maxima(function: Function, costs: CostModel) -> bool:
    sources, users_of = predecessors(function), users(function)
    changed = False
    for block in function.blocks:
        branch = block.terminator
        if branch.attribute not in ("lt", "le") or branch.args[0].type is not Type.NAT:
            continue
        (join, if_less), (other_join, otherwise) = (_past_empty(block, arm, sources) for arm in branch.blocks)
        if join is not other_join or if_less is otherwise:
            continue
        left, right = branch.args
        choices = [phi for phi in join.phis if incoming(phi, if_less) != incoming(phi, otherwise)]
        if len(choices) != 1 or (incoming(choices[0], if_less), incoming(choices[0], otherwise)) != (right, left):
            continue
        for candidate, best in ((right, left), (left, right)):
            if isinstance(candidate, Instruction) and candidate.op != "phi" and len(users_of[candidate]) == 2:
                excess = Instruction("sub", (candidate, best), Type.NAT, span=branch.span)
                greater = Instruction("add", (excess, best), Type.NAT, span=branch.span)
                block.body += [excess, greater]
                choices[0].args[choices[0].blocks.index(if_less)] = greater
                decide_branch(block, True)
                changed = True
                break
    remove_unreachable(function)
    return changed


def _past_empty(block: Block, arm: Block, sources: dict[Block, list[Block]]) -> tuple[Block, Block]:
    """Where an arm of the block's branch leads, and from which block it arrives there."""
    is_empty = not arm.phis and not arm.body and arm.terminator.op == "jump" and sources[arm] == [block]
    return (arm.successors[0], arm) if is_empty else (arm, block)
