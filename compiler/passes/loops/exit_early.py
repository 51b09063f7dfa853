"""Leave a loop as soon as its outcome is settled.

The languages have no `break`, so a search sets a flag and carries on. The trips that remain are then wasted.

Needs a canonical inner loop
- with one exit, at its top or its bottom;
- that has no effect, and provably ends;
- that leaves behind only *flags*: variables that some edge sets to constants, which no later trip can change.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.analysis.costs import CostModel
from compiler.analysis.loops import Loop, canonical_loops
from compiler.analysis.numeric.ranges import Ranges, ranges_of
from compiler.ir.editing import add_incoming, incoming, jump, remove_incoming, remove_unreachable, retarget
from compiler.ir.graph import users
from compiler.ir.nodes import Block, Const, Function, Instruction, Value
from compiler.ir.operations import is_removable
from compiler.ir.ssa import repair
from compiler.passes.loops.support.variables import Uses, values_of

MAX_BLOCKS = 40

Edge = tuple[Block, Block]
Constants = dict[Instruction, Value]


class _Shortcut(NamedTuple):
    """Once `edge` is taken, the loop that ends by `exit` is sure to leave these `results`."""

    edge: Edge
    exit: Edge
    results: Constants


def exit_early(function: Function, costs: CostModel) -> bool:
    loops = [loop for loop in canonical_loops(function) if _is_a_search(loop)]
    if not loops:
        return False
    uses = users(function)
    found = {loop: shortcuts for loop in loops if (shortcuts := _shortcuts(loop, uses))}
    if not found:
        return False
    ranges = ranges_of(function)
    shortcuts = [shortcut for loop in found if _ends(loop, ranges) for shortcut in found[loop]]
    if not shortcuts:
        return False
    copies: dict[Instruction, list[tuple[Block, Value]]] = {}
    for shortcut in shortcuts:
        way_out = _leave(function, shortcut)
        for flag, value in shortcut.results.items():
            copies.setdefault(flag, []).append((way_out, value))
    repair(function, copies)
    remove_unreachable(function)
    return True


def _is_a_search(loop: Loop) -> bool:
    blocks = loop.own_blocks
    return (
        not loop.children
        and len(blocks) <= MAX_BLOCKS
        and any(isinstance(argument, Const) for block in blocks[1:] for phi in block.phis for argument in phi.args)
        and [source for source, _ in loop.exits()] in ([loop.header], loop.latches)
        and all(is_removable(instruction) for block in blocks for instruction in block.body)
    )


def _shortcuts(loop: Loop, uses: Uses) -> list[_Shortcut]:
    (way_out,) = loop.exits()
    inside = {each for block in loop.own_blocks for each in block.instructions()}
    results = [value for value in values_of(loop) if not inside.issuperset(uses[value])]
    # A test at the top leaves the phis themselves, and one at the bottom what they would be in the next trip.
    carriers: dict[Value, Instruction] = {
        phi if way_out[0] is loop.header else incoming(phi, loop.latches[0]): phi for phi in loop.header.phis
    }
    if not results or not all(value in carriers for value in results):
        return []
    flags = [carriers[value] for value in results]
    every_start = {(loop.header, successor) for successor in loop.header.successors}
    shortcuts = []
    for edge in dict.fromkeys((source, join) for source in loop.own_blocks for join in source.successors):
        join = edge[1]
        if join.phis and join in loop and join is not loop.header:
            # The flags must be constants after this edge, and any further trip must leave them so.
            final = _after_the_trip(loop, flags, {edge}, {})
            if final and _after_the_trip(loop, flags, every_start, final) == final:
                shortcuts.append(_Shortcut(edge, way_out, {value: final[carriers[value]] for value in results}))
    return shortcuts


def _after_the_trip(loop: Loop, flags: list[Instruction], taken: set[Edge], known: Constants) -> Constants | None:
    """The constants that the flags have for the next trip, on all paths that go on from the edges `taken`."""
    known, taken = dict(known), set(taken)
    for block in (*loop.own_blocks[1:], loop.header):  # the header comes last, so `merged` ends as the next trip's phis
        merged: Constants = {}
        for phi in block.phis:
            arriving = (value for value, source in zip(phi.args, phi.blocks, strict=True) if (source, block) in taken)
            values = {known.get(value, value) if isinstance(value, Instruction) else value for value in arriving}
            if len(values) == 1 and isinstance(value := values.pop(), Const):
                merged[phi] = value
        known.update(merged)
        if any(target is block for _, target in taken):
            taken.update((block, successor) for successor in block.successors)
    return {flag: merged[flag] for flag in flags} if all(flag in merged for flag in flags) else None


def _ends(loop: Loop, ranges: Ranges) -> bool:
    """Whether some variable falls in every trip, or rises in every trip under a bound that does not."""
    header, (latch,), ((exiting, _),) = loop.header, loop.latches, loop.exits()
    back = latch, header

    def never_rises(value: Value) -> bool:
        if not isinstance(value, Instruction) or ranges.home[value] not in loop:
            return True
        return value in header.phis and ranges.proves("le", incoming(value, latch), value, back)

    bounds = [value for value in exiting.terminator.args if never_rises(value)]
    for phi in header.phis:
        update = incoming(phi, latch)
        if ranges.proves("lt", update, phi, back):
            return True
        if ranges.proves("lt", phi, update, back) and any(ranges.proves("le", phi, bound, back) for bound in bounds):
            return True
    return False


def _leave(function: Function, shortcut: _Shortcut) -> Block:
    """Lead the edge out of the loop, through a new block."""
    (source, join), (exiting, after) = shortcut.edge, shortcut.exit
    way_out = Block()
    way_out.terminator = jump(after, source.terminator.span)
    function.blocks.append(way_out)
    retarget(source, join, way_out)
    remove_incoming(join, source)
    for phi in after.phis:
        add_incoming(phi, way_out, incoming(phi, exiting))
    return way_out
