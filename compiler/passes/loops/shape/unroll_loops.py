"""Write out the trips of a short inner loop of known length, such as one over the four neighbours of a cell.

The counter becomes a constant in each copy, so tests on it fold, and a table that it indexes can become constants too.
`evaluate` does this for loops whose every branch it can decide; this pass takes the rest.

Needs a canonical loop that lies in another and holds none, with a test that every trip reaches and that fails after a
small constant number of them.
"""

from __future__ import annotations

from compiler.analysis.costs import CostModel, frequency_at
from compiler.analysis.loops import Loop, canonical_loops
from compiler.analysis.numeric.algebra import Algebra, algebra_of
from compiler.analysis.numeric.recurrences import Recurrences
from compiler.ir.editing import decide_branch, incoming, remove_unreachable
from compiler.ir.nodes import Block, Const, Function
from compiler.ir.ssa import Copies, repair
from compiler.passes.loops.support.peeling import peel

MAX_TRIPS = 8
MAX_GROWTH = 400  # of one function, in machine instructions
TRIP_TIME = 30  # what a trip spends on counting, testing, and indexing by the counter


def unroll_loops(function: Function, costs: CostModel) -> bool:
    loops = canonical_loops(function)
    loops = [loop for loop in loops if loop.parent and not loop.children and _has_constant_start(loop)]
    if not loops:
        return False
    algebra = algebra_of(function)
    allowance = MAX_GROWTH
    plans = []
    for loop in sorted(loops, key=lambda loop: -loop.depth):
        if found := _length(loop, algebra):
            test, trips = found
            # Of a loop that is tested at its top, only the header outlives the last trip.
            further_copies = trips - 1 if test is loop.header else trips
            growth = costs.size_of_blocks(loop.own_blocks) * further_copies
            saving = TRIP_TIME * trips * frequency_at(loop.depth - 1)
            if growth <= allowance and costs.pays(saving, growth):
                allowance -= growth
                plans.append((loop, test, trips))
    copies: Copies = {}
    for loop, test, trips in plans:
        entry = loop.entries[0]
        for _ in range(trips):
            trip = peel(function, loop, entry, copies)
            decide_branch(trip[test], test.successors[0] in loop)
            entry = trip[loop.latches[0]]
        decide_branch(test, test.successors[0] not in loop)
    if plans:
        remove_unreachable(function)
        repair(function, copies)
    return bool(plans)


def _has_constant_start(loop: Loop) -> bool:
    return any(isinstance(incoming(phi, loop.entries[0]), Const) for phi in loop.header.phis)


def _length(loop: Loop, algebra: Algebra) -> tuple[Block, int] | None:
    """A test that ends the loop, and how often it first lets the loop go on."""
    recurrences = Recurrences(algebra, loop)
    for test, _ in loop.exits():
        if distance := recurrences.distance(test):
            start, step = distance.start.integer, distance.step.integer
            if start and step and 0 < start <= MAX_TRIPS * step:
                return test, (start + step - 1) // step
    return None
