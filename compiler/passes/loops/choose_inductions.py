"""Choose a loop's induction variables anew, so that `row + j` or `j - weight` is stepped rather than computed.

The values that grow steadily form a web, and only some of them are used outside it. Those that differ by a small
constant share a *line*. Each line gets one variable, and the old web dies, and with it the invariants that only it
used. The change is made if it saves time, with the cost of spills counted in.

Needs values of a canonical loop whose start and step are linear in what the loop does not change. A rising one must
provably start at 0 or above.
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
from compiler.passes.loops.support.arithmetic import Arithmetic
from compiler.passes.loops.support.variables import (
    Uses,
    may_be_linear,
    new_phi,
    operands,
    replace_by_offset,
    spare_registers,
    values_of,
)

MAX_OFFSET = 8  # a few increments cost less than a register
COPY_TIME = 4  # a sum of two values that both live on starts with a copy
REGISTER_TIME = 1  # what a register is worth in each trip while there are enough, which settles close cases
MAX_STEP_TIME = 12  # a longer step is added from a register
TERM_SIZE = 3  # of each term of a start, beyond the first
VARIABLE_SIZE = 2  # of a variable's start and step

Web = dict[Instruction, tuple[Polynomial, Polynomial]]  # the start and the step of each value


class _Line(NamedTuple):
    """A new variable, and the values that it stands for, each with what must be added to it."""

    start: Polynomial
    step: Polynomial
    members: dict[Instruction, int]


def choose_inductions(function: Function, costs: CostModel) -> bool:
    loops = [loop for loop in canonical_loops(function) if _has_derived_value(loop)]
    if not loops:
        return False
    algebra, uses = algebra_of(function), users(function)
    plans = [(loop, lines) for loop in loops if (lines := _plan(loop, algebra, uses, costs))]
    replacements: dict[Instruction, Value] = {}
    for loop, lines in plans:
        for line in lines:
            replacements.update(_build(loop, line, algebra))
    return replace_uses(function, replacements)


def _has_derived_value(loop: Loop) -> bool:
    """Whether there is anything to choose: more than a lone counter."""
    inside = set(values_of(loop))
    sums = [value for value in inside if value.op in ("add", "sub", "mul") and may_be_linear(value, loop, inside)]
    return len(sums) > 1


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
    time_saved = old_time - new_time - _register_time(added, freed, spare_registers(loop, costs), costs)
    size_added = (
        TERM_SIZE * sum(len(line.start.terms) - 1 for line in lines if line.start.terms) + VARIABLE_SIZE * added
    )
    return lines if time_saved > REGISTER_TIME and costs.pays(time_saved * TRIPS, size_added) else []


def _register_time(added: int, freed: int, spare: int, costs: CostModel) -> int:
    """What it costs in each trip to keep `added` more variables and `freed` fewer invariants."""
    needed = added - freed
    more_spills = max(needed - spare, 0) - max(-spare, 0)
    time = needed * REGISTER_TIME + more_spills * costs.spill_time(changes=False)
    if needed > spare:  # a variable in memory must be stored as well
        time += max(added, 0) * (costs.spill_time(changes=True) - costs.spill_time(changes=False))
    return time


def _web(loop: Loop, algebra: Algebra) -> Web:
    """The values that a variable could stand for."""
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


def _lines(wanted: Web) -> list[_Line]:
    """A rising line starts at its lowest member and a falling one at its highest, so that it is always a natural."""
    lines: list[_Line] = []
    for value in sorted(wanted, key=lambda each: _head_start(*wanted[each])):
        start, step = wanted[value]
        for line in lines:
            offset = (start - line.start).integer
            if line.step == step and offset is not None and abs(offset) <= MAX_OFFSET:
                line.members[value] = offset
                break
        else:
            lines.append(_Line(start, step, {value: 0}))
    return lines


def _head_start(start: Polynomial, step: Polynomial) -> int:
    """The constant part of a start, counted in the direction of the step."""
    constant = int(start.terms.get((), 0))
    return constant if step.is_positive else -constant


def _only_tested(line: _Line, web: Web, uses: Uses) -> bool:
    return all(user in web or user.op == "branch" for member in line.members for user in uses[member])


def _time(value: Instruction, costs: CostModel) -> int:
    has_copy = value.op != "phi" and not any(isinstance(argument, Const) for argument in value.args)
    return costs.time(value) + (COPY_TIME if has_copy else 0)


def _step_time(step: Polynomial) -> int:
    return min(abs(step.integer or MAX_STEP_TIME), MAX_STEP_TIME)


def _build(loop: Loop, line: _Line, algebra: Algebra) -> dict[Instruction, Value]:
    span = next(iter(line.members)).span
    before, update = Arithmetic(span), Arithmetic(span)
    rises = line.step.is_positive
    phi = new_phi(loop, before.polynomial(line.start, algebra.values, saturates=True))
    step = before.polynomial(line.step if rises else -line.step, algebra.values)
    phi.args[1] = update.emit("add" if rises else "sub", phi, step)
    loop.entries[0].body += before.instructions
    loop.latches[0].body += update.instructions
    return {each: replace_by_offset(each, algebra.homes[each], phi, offset) for each, offset in line.members.items()}
