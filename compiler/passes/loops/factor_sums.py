"""Multiply once, after the loop, for a sum of products `x * w` whose weight `w` is fixed or steps evenly.

The loop keeps A, the sum of the x. For a fixed weight the products add up to w * A. For one that rises by d in each
trip, as in the sum of `t[i] * i`, the loop also keeps B, the sum of what A was at the start of each trip. An x that
is j trips old has gone into B j times, and its weight was d * j less than w is now. So the products add up to
w * A - d * B, or to w * A + d * B for a weight that falls. This is summation by parts.

Needs a running sum without remainders, and a long product that serves only as a term of it. The weight must come from
outside the loop, or else have a constant step and be computed on every way out.
"""

from __future__ import annotations

from compiler.analysis.budget import in_rounds
from compiler.analysis.costs import TRIPS, CostModel
from compiler.analysis.loops import canonical_loops, find_loops
from compiler.analysis.numeric.algebra import algebra_of
from compiler.analysis.numeric.recurrences import Recurrences
from compiler.ir.editing import replace_uses
from compiler.ir.graph import dominators_of
from compiler.ir.nodes import Const, Function, Instruction, Type, Value
from compiler.ir.operations import is_long_arithmetic
from compiler.passes.loops.support.arithmetic import Arithmetic
from compiler.passes.loops.support.sums import RunningSum, running_sums
from compiler.passes.loops.support.variables import loops_with, new_phi

SUMS_SIZE = 10  # of starting, adding to and combining the new sums


def factor_sums(function: Function, costs: CostModel) -> bool:
    return in_rounds(function, lambda: _factor_one(function, costs))


def _factor_one(function: Function, costs: CostModel) -> bool:
    for total in running_sums(function, loops_with(canonical_loops(function), _is_long_product)):
        if any(member.op == "mod" for member in total.members):
            continue
        for addition, product in _products(total):
            if not _pays(function, total, addition, product, costs):
                continue
            for factor, weight in (product.args, product.args[::-1]):
                if (step := _step(function, total, weight)) is not None:
                    _factor(function, total, addition, factor, weight, step)
                    return True
    return False


def _pays(function: Function, total: RunningSum, addition: Instruction, product: Instruction, costs: CostModel) -> bool:
    """A sum with other terms keeps its register beside the new one. A product in an arm may be too rare for that."""
    home = total.home[addition]
    is_in_every_trip = dominators_of(function).dominates(home, find_loops(function).innermost[home].latches[0])
    if not is_in_every_trip and sum(member.op == "add" for member in total.members) > 1:
        return False
    added = costs.size(product) * (len(total.loop.exits()) * len(total.results()) - 1) + SUMS_SIZE
    return costs.pays(costs.time(product) * (TRIPS - 1), added)


def _is_long_product(value: Value) -> bool:
    return isinstance(value, Instruction) and value.op == "mul" and is_long_arithmetic(value)


def _products(total: RunningSum) -> list[tuple[Instruction, Instruction]]:
    """The additions whose term is a product that the loop computes for them alone, each with that product."""
    found = []
    for member in total.members:
        term = total.split(member)[1] if member.op == "add" else None
        if not isinstance(term, Instruction) or not _is_long_product(term):
            continue
        if total.varies(term) and total.uses[term] == [member]:
            found.append((member, term))
    return found


def _step(function: Function, total: RunningSum, weight: Value) -> int | None:
    """By how much the weight changes in each trip, if it can serve."""
    if not total.varies(weight):
        return 0
    assert isinstance(weight, Instruction)
    algebra = algebra_of(function)
    if not all(algebra.dominators.dominates(total.home[weight], source) for source, _ in total.loop.exits()):
        return None
    line = Recurrences(algebra, total.loop).line(weight)
    return line[1].integer if line else None


def _factor(
    function: Function, total: RunningSum, addition: Instruction, factor: Value, weight: Value, step: int
) -> None:
    plain = _plain_sum(total, addition, factor)
    earlier = new_phi(total.loop, Const(0))
    earlier.args[1] = aged = Instruction("add", (earlier, plain[total.phi]), Type.NAT, span=addition.span)
    total.loop.header.body.insert(0, aged)
    position = addition.args.index(total.split(addition)[0])

    def formula(code: Arithmetic, result: Instruction) -> Value:
        as_if_now = code.emit("mul", plain[result], weight)
        products = code.emit("sub" if step > 0 else "add", as_if_now, code.emit("mul", aged, Const(abs(step))))
        return code.emit("add", result, products)

    total.finish(function, formula)
    replace_uses(function, {addition: addition.args[position]})


def _plain_sum(total: RunningSum, addition: Instruction, factor: Value) -> dict[Value, Value]:
    """Add a variable that starts at 0 and gains `factor` at `addition`. Returns its value beside each member."""
    plain: dict[Value, Value] = {total.start: Const(0)}
    phis = {}
    for member in total.members:  # an addition comes after the member that it adds to
        home = total.home[member]
        if member.op == "phi":
            plain[member] = phis[member] = Instruction("phi", (), Type.NAT, span=member.span, blocks=member.blocks)
            home.phis.append(phis[member])
        elif member is addition:
            gain = Instruction("add", (plain[total.split(member)[0]], factor), Type.NAT, span=member.span)
            home.body.insert(home.body.index(member), gain)
            plain[member] = gain
        else:
            plain[member] = plain[total.split(member)[0]]
    for member, phi in phis.items():
        phi.args = [plain[argument] for argument in member.args]
    return plain
