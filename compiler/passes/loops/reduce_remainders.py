"""Keep `i % m` and `i / m` up to date as the induction variable i grows, in place of dividing in every trip.

The remainder grows by the step's own remainder, and wraps round when it reaches m; the quotient then gains 1. A
modulus of 0 makes both 0, so the remainder stays right by itself.

Needs a long division in a canonical loop, where
- the modulus does not change in the loop, and for a quotient is known to be positive;
- the dividend grows by a constant, so that dividing the step is harmless: there may be no second trip;
- dividing the start before the loop is harmless, or is what the first trip was sure to do.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.analysis.costs import TRIPS, CostModel
from compiler.analysis.loops import Loop, canonical_loops
from compiler.analysis.numeric.algebra import algebra_of
from compiler.analysis.numeric.polynomials import Polynomial
from compiler.analysis.numeric.recurrences import Recurrences
from compiler.analysis.speculation import sure_to_run
from compiler.ir.editing import jump, replace_uses, split_edge
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value
from compiler.ir.operations import is_long_arithmetic
from compiler.passes.loops.support.arithmetic import Arithmetic
from compiler.passes.loops.support.variables import may_be_linear, new_phi, spare_registers

UPDATE_SIZE = 10
RARELY = 3  # a division that not every trip reaches is taken to run in one of this many
_ZERO, _ONE = Const(0), Const(1)

Operands = tuple[Value, Value]


class _Update(NamedTuple):
    """The code for a back edge: `growing` runs in every trip, and `wrapping` once `grown` has reached `modulus`."""

    growing: Arithmetic
    wrapping: Arithmetic
    grown: Value
    modulus: Value
    next_values: dict[Instruction, tuple[Value, Value]]  # of each new phi, without and with wrapping


def reduce_remainders(function: Function, costs: CostModel) -> bool:
    if costs.for_size:
        return False
    candidates = [(loop, divisions) for loop in canonical_loops(function) if (divisions := _divisions(loop))]
    if not candidates:
        return False
    algebra = algebra_of(function)
    plans = []
    for loop, divisions in candidates:
        recurrences = Recurrences(algebra, loop)
        for operands, group in divisions.items():
            if line := _line(operands, group, recurrences, costs):
                plans.append((loop, operands[1], group, line))
    replacements: dict[Instruction, Value] = {}
    updates = []
    for loop, modulus, group, (start, step) in plans:
        before = Arithmetic(group[0].span)
        values = before.polynomial(start, algebra.values), before.polynomial(step, algebra.values)
        results, update = _track(loop, before, *values, modulus, any(each.op == "div" for each in group))
        replacements.update((each, results[each.op]) for each in group)
        updates.append((loop.header, update))
    # Only now do the edges change: `new_phi` needs each loop's latch to be what the analysis found.
    for header, update in updates:
        _place_on_back_edge(function, header, update)
    return replace_uses(function, replacements)


def _divisions(loop: Loop) -> dict[Operands, list[Instruction]]:
    """The long divisions in the loop's own blocks whose divisor comes from outside it."""
    found = [each for block in loop.own_blocks for each in block.body if each.op != "mul" and is_long_arithmetic(each)]
    inside = {each for block in loop.blocks for each in block.instructions()} if found else set()
    groups: dict[Operands, list[Instruction]] = {}
    for division in found:
        dividend, divisor = division.args
        if divisor not in inside and may_be_linear(dividend, loop, inside):
            groups.setdefault((dividend, divisor), []).append(division)
    return groups


def _line(
    operands: Operands, group: list[Instruction], recurrences: Recurrences, costs: CostModel
) -> tuple[Polynomial, Polynomial] | None:
    """The start and the step of the dividend, if it is worth following."""
    algebra, entry = recurrences.algebra, recurrences.entry
    line = recurrences.line(operands[0])
    if line is None or not all(algebra.proves(part, entry) for part in line):
        return None
    start, step = line
    is_sure = not sure_to_run(recurrences.loop, algebra.dominators).isdisjoint(group)
    if step.integer is None or start.degree > 1 or (start.integer is None and not is_sure):
        return None
    if any(each.op == "div" for each in group) and not algebra.proves(algebra.form(operands[1]) - 1, entry):
        return None
    division_time = costs.time(group[0])
    if not algebra.dominators.dominates(algebra.homes[group[0]], recurrences.latch):
        division_time //= RARELY
    update_time = 2 * costs.machine.update_time  # an addition and a comparison
    if spare_registers(recurrences.loop, costs) <= 0:
        update_time += costs.spill_time(changes=True)
    saving = (division_time - update_time) * TRIPS
    return line if costs.pays(saving, UPDATE_SIZE + costs.size(group[0])) else None


def _track(
    loop: Loop, before: Arithmetic, start: Value, step: Value, modulus: Value, with_quotient: bool
) -> tuple[dict[str, Instruction], _Update]:
    """Add the variables. Returns the one that stands for each operation, and the code that keeps them up to date."""
    span = before.span
    growing, wrapping = Arithmetic(span), Arithmetic(span)
    remainder = new_phi(loop, before.emit("mod", start, modulus))
    # A step of 1 is not divided: the remainder meets the modulus exactly, or it is 0, and either way wraps to 0.
    grown = growing.emit("add", remainder, step if step == _ONE else before.emit("mod", step, modulus))
    next_values = {remainder: (grown, _ZERO if step == _ONE else wrapping.emit("sub", grown, modulus))}
    results = {"mod": remainder}
    if with_quotient:
        results["div"] = quotient = new_phi(loop, before.emit("div", start, modulus))
        grown_too = growing.emit("add", quotient, _ZERO if step == _ONE else before.emit("div", step, modulus))
        next_values[quotient] = grown_too, wrapping.emit("add", grown_too, _ONE)
    loop.entries[0].body += before.instructions
    return results, _Update(growing, wrapping, grown, modulus, next_values)


def _place_on_back_edge(function: Function, header: Block, update: _Update) -> None:
    growing, wrapping, grown, modulus, next_values = update
    span = growing.span
    _, latch = next(iter(next_values)).blocks  # an earlier update of this loop may have given it a new latch
    test = split_edge(function, latch, header)
    join = split_edge(function, test, header)
    wrap = Block()
    function.blocks.append(wrap)
    test.body, wrap.body = growing.instructions, wrapping.instructions
    test.terminator = Instruction("branch", (grown, modulus), attribute="lt", span=span, blocks=(join, wrap))
    wrap.terminator = jump(join, span)
    for phi, values in next_values.items():
        join.phis.append(Instruction("phi", values, Type.NAT, span=span, blocks=(test, wrap)))
        phi.args[1] = join.phis[-1]
