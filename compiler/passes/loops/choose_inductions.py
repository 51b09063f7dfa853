"""Choose a loop's induction variables anew, so that `row + j` or `j - weight` is stepped rather than computed.

The values that grow steadily form a web, and only some of them are used outside it. Those that differ by a small
constant share a *line*. Each line gets one variable, and the old web dies, and with it the invariants that only it
used. The change is made if it saves time, with the cost of spills counted in.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.analysis.costs import TRIPS, CostModel
from compiler.analysis.loops import Loop, canonical_loops
from compiler.analysis.numeric.algebra import Algebra, algebra_of
from compiler.analysis.numeric.polynomials import Polynomial
from compiler.analysis.numeric.recurrences import Recurrences
from compiler.ir.editing import replace_uses
from compiler.ir.graph import users
from compiler.ir.nodes import Const, Function, Instruction, Value
from compiler.passes.loops.support.arithmetic import Code
from compiler.passes.loops.support.variables import Uses, new_phi, operands, replace_by_offset, spare_registers

MAX_OFFSET = 8  # a few increments cost less than a register
COPY_TIME = 4  # a sum of two values that both live on starts with a copy


class _Line(NamedTuple):
    """A new variable, and the values that it stands for, each with what must be added to it."""

    start: Polynomial
    step: Polynomial
    members: dict[Instruction, int]


def choose_inductions(function: Function, costs: CostModel) -> bool:
    loops = canonical_loops(function)
    if not loops:
        return False
    algebra, uses = algebra_of(function), users(function)
    plans = [(loop, lines) for loop in loops if (lines := _plan(loop, algebra, uses, costs))]
    replacements: dict[Instruction, Value] = {}
    for loop, lines in plans:
        for line in lines:
            replacements.update(_build(loop, line, algebra))
    return replace_uses(function, replacements)


def _plan(loop: Loop, algebra: Algebra, uses: Uses, costs: CostModel) -> list[_Line]:
    web = _web(loop, algebra)
    wanted = [value for value in web if any(user not in web for user in uses[value])]
    lines = _lines({value: web[value] for value in wanted})
    if not lines:
        return []
    in_every_trip = {value: algebra.dominators.dominates(algebra.homes[value], loop.latches[0]) for value in web}
    old_time = sum(_time(value, costs) * (1 if in_every_trip[value] else 0.5) for value in web)
    new_time = sum(_step_time(line.step) + sum(map(abs, line.members.values())) / 2 for line in lines)

    steps = {algebra.values[number] for line in lines for number in line.step.variables}
    inputs = {arg for value in web if value.op != "phi" for arg in value.args if isinstance(arg, Instruction)}
    freed = sum(algebra.homes[value] not in loop for value in inputs - steps - operands(loop, web))
    # A line that only ends the loop will count down, and need no bound.
    freed += sum(_only_tested(line, web, uses) for line in lines if line.step.integer == 1)
    added = len(lines) - sum(value.op == "phi" for value in web)
    spare = spare_registers(loop, costs)
    spills = max(added - freed - spare, 0) - max(-spare, 0)
    # An invariant in memory costs a load in each trip, and a variable a store as well.
    spill_time = (spills + (max(added, 0) if added - freed > spare else 0) / 2) * costs.spill_time(changes=False)
    saving = old_time - new_time - spill_time + freed - added
    setting_up = sum(len(line.start.terms) - 1 for line in lines if line.start.terms) * 3
    return lines if saving > 1 and costs.pays(saving * TRIPS, setting_up + 2 * added) else []


def _web(loop: Loop, algebra: Algebra) -> dict[Instruction, tuple[Polynomial, Polynomial]]:
    """The start and the step of each value that a variable could stand for."""
    recurrences = Recurrences(algebra, loop)
    web = {}
    for value in (*loop.header.phis, *(each for block in loop.own_blocks for each in block.body)):
        line = recurrences.line(value) if value.op in ("phi", "add", "sub", "mul") else None
        if line is None or line[0].degree > 1 or line[1].degree > 1 or len(line[1].terms) > 1:
            continue
        start, step = line
        # Falling, a variable may stop at 0 early, since no member is computed after that. Rising, it must start right.
        if not step.is_positive or algebra.proves(start, recurrences.entry):
            web[value] = line
    return web


def _lines(wanted: dict[Instruction, tuple[Polynomial, Polynomial]]) -> list[_Line]:
    """A rising line starts at its lowest member and a falling one at its highest, so that it is always a natural."""
    lines: list[_Line] = []
    for value in sorted(
        wanted, key=lambda each: wanted[each][0].terms.get((), 0) * (1 if wanted[each][1].is_positive else -1)
    ):
        start, step = wanted[value]
        for line in lines:
            offset = (start - line.start).integer
            if line.step == step and offset is not None and abs(offset) <= MAX_OFFSET:
                line.members[value] = offset
                break
        else:
            lines.append(_Line(start, step, {value: 0}))
    return lines


def _only_tested(line: _Line, web: dict[Instruction, tuple[Polynomial, Polynomial]], uses: Uses) -> bool:
    return all(user in web or user.op == "branch" for member in line.members for user in uses[member])


def _time(value: Instruction, costs: CostModel) -> int:
    has_copy = value.op != "phi" and not any(isinstance(argument, Const) for argument in value.args)
    return costs.time(value) + COPY_TIME * has_copy


def _step_time(step: Polynomial) -> int:
    return min(abs(step.integer or 12), 12)


def _build(loop: Loop, line: _Line, algebra: Algebra) -> dict[Instruction, Value]:
    span = next(iter(line.members)).span
    before, update = Code(span), Code(span)
    rises = line.step.is_positive
    phi = new_phi(loop, before.polynomial(line.start, algebra.values, saturates=True))
    step = before.polynomial(line.step if rises else -line.step, algebra.values)
    phi.args[1] = update.emit("add" if rises else "sub", phi, step)
    loop.entries[0].body += before.instructions
    loop.latches[0].body += update.instructions
    return {each: replace_by_offset(each, algebra.homes[each], phi, offset) for each, offset in line.members.items()}
