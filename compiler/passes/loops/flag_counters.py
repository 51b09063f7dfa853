"""Turn a counter into a flag, if all that the program asks is whether it is 0.

`found := found + 1` becomes `found := 1`, which `exit_early` can see to be final.

Needs an addition of a positive constant in a canonical loop, whose result reaches nothing but phis, further additions
and tests for 0. A sum is 0 just when both its terms are, so each of those tests comes out as before.
"""

from __future__ import annotations

from compiler.analysis.costs import CostModel
from compiler.analysis.loops import Loop, canonical_loops
from compiler.ir.editing import incoming, replace_uses
from compiler.ir.graph import users
from compiler.ir.nodes import Const, Function, Instruction, Value
from compiler.ir.operations import natural
from compiler.passes.loops.support.variables import Uses, is_test_for_zero

MAX_REACHED = 24  # values that one count may flow into


def flag_counters(function: Function, costs: CostModel) -> bool:
    increments = [increment for loop in canonical_loops(function) for increment in _increments(loop)]
    if not increments:
        return False
    uses = users(function)
    replacements: dict[Instruction, Value] = {each: Const(1) for each in increments if _is_only_tested(each, uses)}
    return replace_uses(function, replacements)


def _increments(loop: Loop) -> list[Instruction]:
    """The additions of a positive constant, but for those that step a variable in every trip."""
    steps = {incoming(phi, loop.latches[0]) for phi in loop.header.phis}
    body = (each for block in loop.own_blocks for each in block.body)
    return [each for each in body if each.op == "add" and natural(each.args[1]) and each not in steps]


def _is_only_tested(count: Instruction, uses: Uses) -> bool:
    reached = [count]
    for value in reached:  # grows
        for user in uses[value]:
            if user in reached or is_test_for_zero(user):
                continue
            if user.op not in ("phi", "add") or len(reached) == MAX_REACHED:
                return False
            reached.append(user)
    return True
