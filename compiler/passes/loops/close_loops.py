"""Replace a loop that has no effect by formulas for the values that it leaves.

The recurrences give each value as a polynomial in the trip number, and the exit test gives the last trip. A loop that
leaves nothing just goes, provided that it ends. Inner loops go first, and their formulas become recurrences of the
loops around them.

Needs a canonical inner loop with one exit and no effect, that provably ends, and a formula for each value it leaves.

A loop that makes no trips runs nothing of its body, so what is not harmless is *guarded*: without trips it is skipped,
and yields 0. The formulas multiply it by the number of trips, so its value cannot matter then. The guards become
branches only at the end, as a branch would keep the loop around it from being closed.
"""

from __future__ import annotations

from itertools import groupby
from typing import NamedTuple

from compiler.analysis.costs import CostModel, size_of_constant
from compiler.analysis.loops import MAX_HEIGHT, Loop, canonical_loops
from compiler.analysis.numeric.algebra import Algebra, algebra_of
from compiler.analysis.numeric.recurrences import TRIP, Distance, Evolution, Recurrences, invariant_instructions
from compiler.analysis.speculation import is_harmless
from compiler.ir.editing import incoming, jump, remove_unreachable, rename_incoming, replace_uses, resolve
from compiler.ir.graph import users
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value
from compiler.ir.operations import TERMINATORS, is_removable
from compiler.ir.ssa import repair
from compiler.passes.loops.support.arithmetic import Arithmetic
from compiler.passes.loops.support.variables import values_of
from machine.support.graph import postorder

GUARD_SIZE = 3

Guards = dict[Instruction, list[Value]]  # an instruction runs only if none of these values is 0


class _Formulas(NamedTuple):
    """The code that computes a loop's `results`.

    `distance` is 0 just when there are no trips. The `idle` instructions are then not needed, and would run in vain.
    """

    code: Arithmetic
    results: dict[Instruction, Value]
    distance: Value
    trips: Value
    idle: list[Instruction]


class _Plan(NamedTuple):
    """What runs in place of a loop, and what stands for each value that is used after it."""

    body: list[Instruction]
    results: dict[Instruction, Value]
    guards: Guards
    exact: list[Instruction]
    trips: Value


def close_loops(function: Function, costs: CostModel) -> bool:
    changed = False
    exact: set[Instruction] = set()  # the differences and quotients in formulas that neither saturate nor round
    guards: Guards = {}
    trips: dict[Block, Value] = {}  # of the loops that are closed, by their headers
    for _ in range(MAX_HEIGHT):
        loops = [loop for loop in canonical_loops(function) if _is_candidate(loop)]
        if not loops:
            break
        algebra, uses = Algebra(function, exact) if exact else algebra_of(function), users(function)
        plans = [(loop, plan) for loop in loops if (plan := _plan(loop, algebra, uses, guards, trips, costs))]
        if not plans:
            break
        replacements: dict[Instruction, Value] = {}
        lost: set[Value] = set()
        again = False
        for loop, plan in plans:
            # Forms see into earlier loops, and may name a value that has just gone with one.
            if not lost.isdisjoint(_inputs(plan)):
                again = True
                continue
            kept = {*plan.results, *plan.body}
            lost.update(each for block in loop.own_blocks for each in block.instructions() if each not in kept)
            _replace_loop(loop, plan.body)
            again |= loop.parent is not None
            replacements.update(plan.results)
            guards.update(plan.guards)
            exact.update(plan.exact)
            trips[loop.header] = plan.trips
        remove_unreachable(function)
        replace_uses(function, replacements)
        guards = {each: [resolve(count, replacements) for count in counts] for each, counts in guards.items()}
        trips = {header: resolve(count, replacements) for header, count in trips.items()}
        changed = True
        if not again:
            break
    _branch_on_guards(function, guards)
    return changed


def _inputs(plan: _Plan) -> list[Value]:
    counts = [count for counts in plan.guards.values() for count in counts]
    return [*plan.results.values(), *counts, *(argument for each in plan.body for argument in each.args)]


def _is_candidate(loop: Loop) -> bool:
    return (
        not loop.children
        and len(loop.exits()) == 1
        and all(is_removable(instruction) for block in loop.own_blocks for instruction in block.body)
    )


def _plan(
    loop: Loop,
    algebra: Algebra,
    uses: dict[Instruction, list[Instruction]],
    guards: Guards,
    trips: dict[Block, Value],
    costs: CostModel,
) -> _Plan | None:
    invariants = invariant_instructions(loop)
    recurrences = Recurrences(algebra, loop, invariants)
    used_after = [value for value in values_of(loop) if any(algebra.homes[user] not in loop for user in uses[value])]
    results = [value for value in used_after if value not in invariants]
    distance = recurrences.distance(loop.exits()[0][0])
    if distance is not None and not algebra.proves(distance.step - 1, recurrences.entry):
        distance = None  # with a step of 0 the loop might never end
    formulas = _Formulas(Arithmetic(None), {}, Const(0), Const(0), [])
    if results:
        evolutions = {value: evolution for value in results if (evolution := recurrences.evolution(value))}
        if distance is None or len(evolutions) < len(results):
            return None
        formulas = _best_formulas(evolutions, distance, recurrences, _inner_counts(loop, algebra, trips), costs)
    if distance is None and not _shrinks(loop, algebra):
        return None

    # The loop ends and has one way out, so all that dominates that has run, if only in the last trip.
    ((exiting, _),) = loop.exits()
    sure = {each for block in loop.own_blocks if algebra.dominators.dominates(block, exiting) for each in block.body}
    skipped = [each for each in (*invariants, *formulas.idle) if each not in sure and not is_harmless(each)]
    if distance and algebra.proves(distance.start - 1, recurrences.entry):
        skipped = []  # there is always a trip
    new_guards = {each: [*guards.get(each, ()), formulas.distance] for each in skipped}
    wanted = [*used_after, *formulas.results.values()]
    body = _ordered(wanted, {*invariants, *formulas.code.instructions}, {**guards, **new_guards})
    plan = _Plan(
        body,
        formulas.results,
        {each: new_guards.get(each) or guards[each] for each in body if each in new_guards or each in guards},
        formulas.code.exact,
        formulas.trips,
    )
    # An inner loop's guard that changes from trip to trip cannot be tested once for all.
    if any(value in algebra.homes and recurrences.varies(value) and value not in body for value in _inputs(plan)):
        return None
    # Whatever the formulas cost, the loop costs more when it runs long enough.
    size = costs.size_with_constants(body) + sum(map(size_of_constant, plan.results.values()))
    old_size = costs.size_with_constants(each for block in loop.own_blocks for each in block.instructions())
    is_longer = size + GUARD_SIZE * len(plan.guards) > old_size
    return None if costs.for_size and is_longer and not _is_in_constant_nest(loop) else plan


def _is_in_constant_nest(loop: Loop) -> bool:
    """Whether the loops around this one only compute from constants, so that its formulas should fold to numbers."""
    nest = loop.parent
    if nest is None:
        return False
    while nest.parent and nest.height < MAX_HEIGHT:
        nest = nest.parent
    inside = {each for block in nest.blocks for each in block.instructions()}
    return all(
        (is_removable(each) or each.op in TERMINATORS)
        and all(isinstance(arg, Const) or arg in inside for arg in each.args)
        for each in inside
    )


def _inner_counts(loop: Loop, algebra: Algebra, trips: dict[Block, Value]) -> list[int]:
    """The variables that say, but for a constant, how many trips the loops made that were inside this one."""
    counts = [trips[block] for block in loop.own_blocks if trips.get(block) in algebra.numbers]
    return [form.variables[0] for form in map(algebra.form, counts) if len(form.variables) == 1]


def _ordered(wanted: list[Value], available: set[Instruction], guards: Guards) -> list[Instruction]:
    """Those of the `available` instructions that the `wanted` values need, each after its arguments and guards."""

    def needs(value: Value) -> list[Value]:
        return [*guards.get(value, ()), *value.args] if isinstance(value, Instruction) and value in available else []

    return [value for value in postorder(wanted, needs) if isinstance(value, Instruction) and value in available]


def _shrinks(loop: Loop, algebra: Algebra) -> bool:
    """Whether some natural gets smaller with each trip, which cannot go on for ever."""
    (latch,) = loop.latches
    return any(
        algebra.proves(algebra.form(phi) - algebra.form(incoming(phi, latch)) - 1, latch, loop.header)
        for phi in loop.header.phis
    )


def _best_formulas(
    evolutions: dict[Instruction, Evolution],
    distance: Distance,
    recurrences: Recurrences,
    inner: list[int],
    costs: CostModel,
) -> _Formulas:
    choices = [_expanded(evolutions, distance, recurrences), _in_trips(evolutions, distance, recurrences, inner)]
    return min(filter(None, choices), key=lambda choice: choice.code.time(costs))


def _operands(evolutions: dict[Instruction, Evolution], distance: Distance, algebra: Algebra) -> dict[int, Value]:
    polynomials = [*distance, *(evolution.polynomial for evolution in evolutions.values())]
    return {number: algebra.values[number] for each in polynomials for number in each.variables if number != TRIP}


def _in_trips(
    evolutions: dict[Instruction, Evolution], distance: Distance, recurrences: Recurrences, inner: list[int]
) -> _Formulas:
    """Count the trips, and evaluate each evolution at that number."""
    code = Arithmetic(recurrences.loop.header.terminator.span)
    operands = _operands(evolutions, distance, recurrences.algebra)
    is_natural = recurrences.algebra.proves(distance.start, recurrences.entry)
    # The least k with start - k * step <= 0 is the quotient rounded up, or 0 if there is no distance to go.
    rounded = code.polynomial(distance.start + distance.step - 1, operands, saturates=not is_natural)
    trips = operands[TRIP] = code.emit("div", rounded, code.polynomial(distance.step, operands))
    results = {
        value: code.formula(polynomial, operands, saturates, [TRIP, *inner])
        for value, (polynomial, saturates) in evolutions.items()
    }

    def needs_without_trips(value: Value) -> list[Value]:
        if not isinstance(value, Instruction) or value not in code.instructions:
            return []
        return [trips] if value.op == "mul" and trips in value.args else value.args

    start = code.polynomial(distance.start, operands, saturates=not is_natural)
    needed = set(postorder([start, *results.values()], needs_without_trips))
    return _Formulas(code, results, start, trips, [each for each in code.instructions if each not in needed])


def _expanded(
    evolutions: dict[Instruction, Evolution], distance: Distance, recurrences: Recurrences
) -> _Formulas | None:
    """Put n + c itself in for the number of trips, which often cancels terms.

    Only where every product then has a factor about as short as that number. With b - a for it, the formulas would
    square a and b, which may be huge though the loop is short.
    """
    algebra, count = recurrences.algebra, distance.start
    if distance.step.integer != 1 or count.degree > 1 or len(count.variables) > 1:
        return None
    if not algebra.proves(count, recurrences.entry):
        return None
    code = Arithmetic(recurrences.loop.header.terminator.span)
    operands = _operands(evolutions, distance, algebra)
    results = {}
    for value, (polynomial, saturates) in evolutions.items():
        final = polynomial.substitute({TRIP: count})
        if final is None or any(sum(each not in count.variables for each in term) > 1 for term in final.terms):
            return None
        results[value] = code.formula(final, operands, saturates, count.variables or [TRIP])
    trips = code.polynomial(count, operands)
    return _Formulas(code, results, trips, trips, [])


def _replace_loop(loop: Loop, body: list[Instruction]) -> None:
    """The header stays, as the block that holds the formulas: other loops' plans may name it."""
    ((exiting, after),) = loop.exits()
    header = loop.header
    header.body = body
    header.phis = []
    header.terminator = jump(after, exiting.terminator.span)
    rename_incoming(after, exiting, header)


def _branch_on_guards(function: Function, guards: Guards) -> None:
    """Put each run of guarded instructions behind its tests."""
    zeros: dict[Instruction, list[tuple[Block, Value]]] = {}
    for first in [block for block in function.blocks if any(each in guards for each in block.body)]:
        runs = [(counts, list(run)) for counts, run in groupby(first.body, lambda each: guards.get(each, []))]
        block, terminator = first, first.terminator
        block.body = []
        for counts, run in runs:
            if not counts:
                block.body += run
                continue
            skip, join, span = Block(), Block(), run[0].span
            for count in counts:
                passed = Block()
                block.terminator = Instruction("branch", (count, Const(0)), Type.VOID, "ne", span, (passed, skip))
                function.blocks.append(block := passed)
            block.body = run
            block.terminator, skip.terminator = jump(join, span), jump(join, span)
            zeros.update((each, [(skip, Const(0))]) for each in run)
            function.blocks += [skip, block := join]
        block.terminator = terminator
        for successor in dict.fromkeys(block.successors):
            rename_incoming(successor, first, block)
    repair(function, zeros)
