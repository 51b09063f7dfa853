"""Replace a loop that has no effect by formulas for the values that it leaves.

The recurrences give each value as a polynomial in the trip number, and the exit test gives the last trip. A loop that
leaves nothing just goes, provided that it ends. Inner loops go first, and their formulas become recurrences of the
loops around them.
"""

from __future__ import annotations

from compiler.ir.algebra import Algebra
from compiler.ir.editing import incoming, jump, remove_unreachable, rename_incoming, replace_uses
from compiler.ir.graph import users
from compiler.ir.loops import Loop
from compiler.ir.nodes import Function, Instruction, Value
from compiler.ir.operations import is_removable
from compiler.ir.polynomials import Polynomial
from compiler.ir.recurrences import TRIP, Distance, Evolution, Recurrences, invariant_instructions
from compiler.options import Options
from compiler.passes.loop_tools import MAX_HEIGHT, Code, simple_loops, size_of_code, size_of_constant


def close_loops(function: Function, options: Options) -> bool:
    changed = False
    exact: set[Instruction] = set()
    for _ in range(MAX_HEIGHT):
        _, loops, reshaped = simple_loops(function)
        changed |= reshaped
        loops = [loop for loop in loops if _is_candidate(loop)]
        if not loops:
            break
        algebra, uses = Algebra(function, exact), users(function)
        plans = [(loop, plan) for loop in loops if (plan := _plan(loop, algebra, uses, options))]
        if not plans:
            break
        replacements: dict[Instruction, Value] = {}
        lost: set[Value] = set()
        again = False
        for loop, (code, results) in plans:
            # Forms see into earlier loops, and may name a value that has just gone with one.
            if not lost.isdisjoint([*results.values(), *(arg for each in code.instructions for arg in each.args)]):
                again = True
                continue
            lost.update(each for block in loop.own_blocks for each in block.instructions() if each not in results)
            _replace_loop(loop, code)
            again |= loop.parent is not None
            replacements.update(results)
            exact.update(code.exact)
        remove_unreachable(function)
        replace_uses(function, replacements)
        changed = True
        if not again:
            break
    return changed


def _is_candidate(loop: Loop) -> bool:
    return (
        not loop.children
        and len(loop.exits()) == 1
        and all(is_removable(instruction) for block in loop.own_blocks for instruction in block.body)
    )


def _plan(
    loop: Loop, algebra: Algebra, uses: dict[Instruction, list[Instruction]], options: Options
) -> tuple[Code, dict[Instruction, Value]] | None:
    """The code to run in place of the loop, and what stands for each value that is used after it."""
    invariants = invariant_instructions(loop)
    recurrences = Recurrences(algebra, loop, invariants)
    results = [
        value
        for block in loop.own_blocks
        for value in (*block.phis, *block.body)
        if value not in invariants and any(algebra.homes[user] not in loop for user in uses[value])
    ]
    distance = recurrences.distance(loop.exits()[0][0])
    is_counted = distance is not None and algebra.proves(distance.step - 1, recurrences.entry)
    if not results:
        return (Code(None), {}) if is_counted or _shrinks(loop, algebra) else None
    evolutions = {value: evolution for value in results if (evolution := recurrences.evolution(value))}
    if distance is None or not is_counted or len(evolutions) < len(results):
        return None
    choices = [_formulas(evolutions, distance, recurrences, expand) for expand in (True, False)]
    code, values = min(choices, key=lambda choice: choice[0].time(options))
    # Whatever the formulas cost, the loop costs more when it runs long enough.
    size = code.size(options) + sum(map(size_of_constant, values.values()))
    old_size = size_of_code((each for block in loop.own_blocks for each in block.instructions()), options)
    return None if options.for_size and size > old_size else (code, values)


def _shrinks(loop: Loop, algebra: Algebra) -> bool:
    """Whether some natural gets smaller with each trip, which cannot go on for ever."""
    (latch,) = loop.latches
    return any(
        algebra.proves(algebra.form(phi) - algebra.form(incoming(phi, latch)) - 1, latch, loop.header)
        for phi in loop.header.phis
    )


def _formulas(
    evolutions: dict[Instruction, Evolution], distance: Distance, recurrences: Recurrences, expand: bool
) -> tuple[Code, dict[Instruction, Value]]:
    """Evaluate each evolution at the last trip. To `expand` is to put in a polynomial for that trip's number."""
    algebra = recurrences.algebra
    code = Code(recurrences.loop.header.terminator.span)
    polynomials = [*distance, *(evolution.polynomial for evolution in evolutions.values())]
    operands: dict[int, Value] = {
        number: algebra.values[number] for each in polynomials for number in each.variables if number != TRIP
    }
    is_natural = algebra.proves(distance.start, recurrences.entry)
    last_trip: dict[int, Polynomial] = {}
    if expand and is_natural and distance.step.integer == 1:
        last_trip[TRIP] = distance.start
    else:
        # The least k with start - k * step <= 0 is the quotient rounded up, or 0 if there is no distance to go.
        rounded = code.polynomial(distance.start + distance.step - 1, operands, saturates=not is_natural)
        operands[TRIP] = code.emit("div", rounded, code.polynomial(distance.step, operands))
    return code, {
        value: code.polynomial(polynomial.substitute(last_trip), operands, saturates)
        for value, (polynomial, saturates) in evolutions.items()
    }


def _replace_loop(loop: Loop, code: Code) -> None:
    """The header stays, as the block that holds the formulas: other loops' plans may name it."""
    ((exiting, after),) = loop.exits()
    header = loop.header
    header.body = [*invariant_instructions(loop), *code.instructions]
    header.phis = []
    header.terminator = jump(after, exiting.terminator.span)
    rename_incoming(after, exiting, header)
