"""Leave a loop as soon as its outcome is settled.

The languages have no `break`, so a search sets a flag and carries on. If the loop has no effect and provably ends, and
all that it leaves behind are flags that no later trip can change again, then the trips that remain are wasted.
Needs the loop's only exit at its header, as before rotation.
"""

from __future__ import annotations

from compiler.analysis.costs import CostModel
from compiler.analysis.loops import Loop, canonical_loops
from compiler.analysis.numeric.ranges import Ranges, ranges_of
from compiler.ir.editing import add_incoming, incoming, jump, remove_incoming, remove_unreachable, retarget
from compiler.ir.graph import users
from compiler.ir.nodes import Block, Const, Function, Instruction, Value
from compiler.ir.operations import is_removable
from compiler.ir.ssa import repair

MAX_BLOCKS = 40

Edge = tuple[Block, Block]


def exit_early(function: Function, costs: CostModel) -> bool:
    loops = canonical_loops(function)
    loops = [loop for loop in loops if _is_a_search(loop)]
    if not loops:
        return False
    ranges, users_of = ranges_of(function), users(function)
    exits: list[tuple[Loop, Edge, dict[Instruction, Value]]] = []
    for loop in loops:
        header = loop.header
        values = (*header.phis, *header.body)
        flags = [value for value in values if any(ranges.home[user] not in loop for user in users_of[value])]
        if flags and all(flag.op == "phi" for flag in flags):
            edges = [(source, join) for source in loop.own_blocks for join in source.successors if join.phis]
            found = [
                (loop, edge, final) for edge in edges if edge[1] in loop and (final := _settles(loop, flags, edge))
            ]
            exits += found if found and _ends(loop, ranges) else []

    copies: dict[Instruction, list[tuple[Block, Value]]] = {}
    targets = {loop: loop.exits()[0][1] for loop, _, _ in exits}
    arriving = {loop: [(phi, incoming(phi, loop.header)) for phi in target.phis] for loop, target in targets.items()}
    for loop, (source, join), final in exits:
        way_out = Block()
        way_out.terminator = jump(targets[loop], source.terminator.span)
        function.blocks.append(way_out)
        retarget(source, join, way_out)
        remove_incoming(join, source)
        for phi, value in arriving[loop]:
            add_incoming(phi, way_out, value)
        for flag, value in final.items():
            copies.setdefault(flag, []).append((way_out, value))
    repair(function, copies)
    remove_unreachable(function)
    return bool(exits)


def _is_a_search(loop: Loop) -> bool:
    return (
        not loop.children
        and 2 < len(loop.own_blocks) <= MAX_BLOCKS
        and [source for source, _ in loop.exits()] == [loop.header]
        and all(is_removable(instruction) for block in loop.own_blocks for instruction in block.body)
    )


def _settles(loop: Loop, flags: list[Instruction], edge: Edge) -> dict[Instruction, Value] | None:
    """The constants that the flags end with once `edge` is taken, if that is certain."""
    if edge[1] is loop.header:
        return None
    final = _after_the_trip(loop, flags, {edge}, {})
    every_start = {(loop.header, successor) for successor in loop.header.successors}
    return final if final and _after_the_trip(loop, flags, every_start, final) == final else None


def _after_the_trip(
    loop: Loop, flags: list[Instruction], taken: set[Edge], known: dict[Instruction, Value]
) -> dict[Instruction, Value] | None:
    """The constants that the flags have for the next trip, on all paths that go on from the edges `taken`."""
    known, taken = dict(known), set(taken)
    for block in (*loop.own_blocks[1:], loop.header):
        merged: dict[Instruction, Value] = {}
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
    header, latch = loop.header, loop.latches[0]

    def never_rises(value: Value) -> bool:
        if not isinstance(value, Instruction) or ranges.home[value] not in loop:
            return True
        return value in header.phis and ranges.proves("le", incoming(value, latch), value, latch)

    bounds = [value for value in header.terminator.args if never_rises(value)]
    return any(
        ranges.proves("lt", incoming(phi, latch), phi, latch)
        or (
            ranges.proves("lt", phi, incoming(phi, latch), latch)
            and any(ranges.proves("le", phi, bound, latch) for bound in bounds)
        )
        for phi in header.phis
    )
