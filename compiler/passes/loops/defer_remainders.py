"""Take the remainder of a sum once, after the loop, in place of `s := (s + x) % m` in every trip.

Numbers are unbounded and an addition costs the same at any length, so the sum may simply grow. It stays congruent to
what it was, and the one quotient is no longer than those that it replaces. For m = 0 every remainder is 0.

Needs a running sum
- whose remainders are all by one divisor;
- of which each value that is used after the loop is a remainder already, or else a start that is below the divisor.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from compiler.analysis.budget import in_rounds
from compiler.analysis.costs import TRIPS, CostModel
from compiler.analysis.loops import canonical_loops
from compiler.analysis.numeric.ranges import Ranges
from compiler.ir.editing import replace_uses
from compiler.ir.nodes import Const, Function, Instruction, Value
from compiler.passes.loops.support.sums import RunningSum, running_sums
from compiler.passes.loops.support.variables import loops_with


def defer_remainders(function: Function, costs: CostModel) -> bool:
    return in_rounds(function, lambda: _defer_one(function, costs))


def _defer_one(function: Function, costs: CostModel) -> bool:
    ranges = cache(lambda: Ranges(function, trust_contents=False))
    for total in running_sums(function, loops_with(canonical_loops(function), _is_remainder_of_sum)):
        remainders = [member for member in total.members if member.op == "mod"]
        if remainders and _pays(total, remainders, costs) and _may_defer(ranges, total, remainders):
            _defer(function, total, remainders)
            return True
    return False


def _is_remainder_of_sum(instruction: Instruction) -> bool:
    dividend = instruction.args[0] if instruction.op == "mod" else None
    return isinstance(dividend, Instruction) and dividend.op in ("add", "phi")


def _pays(total: RunningSum, remainders: list[Instruction], costs: CostModel) -> bool:
    added = len(total.loop.exits()) * len(total.results()) - len(remainders)
    return costs.pays(costs.time(remainders[0]) * (TRIPS - 1), costs.size(remainders[0]) * added)


def _may_defer(ranges: Callable[[], Ranges], total: RunningSum, remainders: list[Instruction]) -> bool:
    divisor = remainders[0].args[1]
    if any(remainder.args[1] is not divisor for remainder in remainders):
        return False
    # Follow the results back through the phis, to what they were last set to.
    origins: list[Value] = [*total.results()]
    for origin in origins:  # grows
        if isinstance(origin, Instruction) and origin in total.members and origin.op == "phi":
            origins += [argument for argument in origin.args if argument not in origins]
    if any(member.op == "add" and member in origins for member in total.members):
        return False
    if total.start not in origins or total.start is Const(0):
        return True
    return ranges().proves("lt", total.start, divisor, total.loop.entries[0])


def _defer(function: Function, total: RunningSum, remainders: list[Instruction]) -> None:
    divisor = remainders[0].args[1]
    total.finish(function, lambda code, result: code.emit("mod", result, divisor))
    replace_uses(function, {remainder: remainder.args[0] for remainder in remainders})
