"""Take the remainder of a sum once, after the loop, in place of `s := (s + x) % m` in every trip.

Numbers are unbounded and an addition costs the same at any length, so the sum may simply grow. It stays congruent to
what it was, and the one quotient is no longer than those that it replaces. For m = 0 every remainder is 0.

Real time does grow with length, and one huge term would slow every later trip. So unless the terms are known to be
short, the loop still takes the remainder whenever the sum has passed `LIMIT`. It does not where that would keep
`factor_sums` from saving a multiplication in every trip.

Needs a running sum
- whose remainders are all by one divisor;
- of which each value that is used after the loop is a remainder already, or else a start that is below the divisor.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from compiler.analysis.budget import in_rounds
from compiler.analysis.costs import TRIPS, CostModel, size_of_constant
from compiler.analysis.loops import canonical_loops, find_loops
from compiler.analysis.numeric.origins import is_homegrown
from compiler.analysis.numeric.ranges import Ranges, ranges_of
from compiler.ir.editing import jump, rename_incoming, replace_uses
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value
from compiler.ir.operations import ARITHMETIC
from compiler.passes.loops.factor_sums import weighted_term
from compiler.passes.loops.support.sums import RunningSum, running_sums
from compiler.passes.loops.support.variables import loops_with

LIMIT = Const(1 << 62)  # with a term of that size, the sum still fits a word of the host
DEPTH = 5  # of the search for what makes a term short


def defer_remainders(function: Function, costs: CostModel) -> bool:
    return in_rounds(function, lambda: _defer_one(function, costs))


def _defer_one(function: Function, costs: CostModel) -> bool:
    ranges = cache(lambda: Ranges(function, trust_contents=False))
    for total in running_sums(function, loops_with(canonical_loops(function), _is_remainder_of_sum)):
        remainders = [member for member in total.members if member.op == "mod"]
        if not remainders or not _may_defer(ranges, total, remainders):
            continue
        may_grow = _stays_short(function, total, remainders) or weighted_term(function, total, costs) is not None
        if _pays(total, remainders, may_grow, costs):
            _defer(function, total, remainders, may_grow)
            return True
    return False


def _is_remainder_of_sum(instruction: Instruction) -> bool:
    dividend = instruction.args[0] if instruction.op == "mod" else None
    return isinstance(dividend, Instruction) and dividend.op in ("add", "phi")


def _pays(total: RunningSum, remainders: list[Instruction], may_grow: bool, costs: CostModel) -> bool:
    time, size = costs.time(remainders[0]), costs.size(remainders[0])
    saved, added = time * (TRIPS - 1), size * len(total.loop.exits()) * len(total.results())
    if may_grow:
        return costs.pays(saved, added - size * len(remainders))
    test, building = Instruction("branch", (LIMIT, total.phi), Type.VOID, "lt"), size_of_constant(LIMIT)
    saved -= costs.time(test) * TRIPS + building
    return costs.pays(saved, added + costs.size(test) * len(remainders) + building)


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


def _stays_short(function: Function, total: RunningSum, remainders: list[Instruction]) -> bool:
    """Whether the start and each term are at most a few times as long as the divisor, or as a constant."""
    ranges, nest, divisor = ranges_of(function), find_loops(function), remainders[0].args[1]

    @cache
    def is_short(value: Value, depth: int) -> bool:
        if not isinstance(value, Instruction) or is_homegrown(value, total.loop.header, ranges, nest):
            return True
        if value.op == "mod" and value.args[1] is divisor:
            return True
        if value.op == "load" and value.args[0] in ranges.stores:
            sources = [stored for stored, _ in ranges.stores[value.args[0]]]
        elif value.op == "phi" or value.op in ARITHMETIC:
            sources = value.args
        else:
            return False
        return depth > 0 and all(is_short(source, depth - 1) for source in sources)

    terms = [total.split(member)[1] for member in total.members if member.op == "add"]
    return all(is_short(value, DEPTH) for value in (total.start, *terms))


def _defer(function: Function, total: RunningSum, remainders: list[Instruction], may_grow: bool) -> None:
    divisor = remainders[0].args[1]
    total.finish(function, lambda code, result: code.emit("mod", result, divisor))
    if may_grow:
        replace_uses(function, {remainder: remainder.args[0] for remainder in remainders})
    else:
        for remainder in remainders:
            _take_past_limit(function, remainder)


def _take_past_limit(function: Function, remainder: Instruction) -> None:
    """Turn the remainder into a phi of its dividend and, where that is above the limit, the remainder itself."""
    block = next(block for block in function.blocks if remainder in block.body)
    position, dividend, span = block.body.index(remainder), remainder.args[0], remainder.span
    arm, rest = Block(), Block()
    function.blocks += [arm, rest]
    arm.body, arm.terminator = [Instruction("mod", remainder.args, Type.NAT, span=span)], jump(rest, span)
    rest.phis, rest.body, rest.terminator = [remainder], block.body[position + 1 :], block.terminator
    remainder.op, remainder.args, remainder.blocks = "phi", [dividend, arm.body[0]], [block, arm]
    for successor in dict.fromkeys(rest.successors):
        rename_incoming(successor, block, rest)
    del block.body[position:]
    block.terminator = Instruction("branch", (LIMIT, dividend), Type.VOID, "lt", span, (arm, rest))
