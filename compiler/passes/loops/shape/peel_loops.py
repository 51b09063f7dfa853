"""Write out a loop's first trip, if leaving in that trip would store what a cell still holds.

Insertion takes an item from its cell, moves others, and puts the item where the gap has got to. If the first test ends
the loop, the gap is where the item came from. With that trip in a copy of its own, its way out can skip the store.

Needs a canonical innermost loop, and a way out that
- the header leads to without a join, and without a write that may touch the cell;
- comes to a store before any other access, of a value that the cell is known to hold on entering the loop.
"""

from __future__ import annotations

from compiler.analysis.aliasing import Aliasing
from compiler.analysis.budget import in_rounds
from compiler.analysis.costs import TRIPS, CostModel, frequency_at
from compiler.analysis.loops import Loop, canonical_loops
from compiler.ir.editing import clone, incoming, retarget, split_edge
from compiler.ir.graph import predecessors
from compiler.ir.nodes import Block, Function, Instruction
from compiler.ir.ssa import Copies, repair
from compiler.passes.loops.support.peeling import peel


def peel_loops(function: Function, costs: CostModel) -> bool:
    peeled: set[Block] = set()
    return in_rounds(function, lambda: _peel_one(function, costs, peeled))


def _peel_one(function: Function, costs: CostModel, peeled: set[Block]) -> bool:
    """`peeled` has the headers that are done: a loop that never touches the cell would qualify again and again."""
    aliasing = Aliasing(function)
    for loop in canonical_loops(function):
        if loop.children or loop.header in peeled:
            continue
        for source, target in loop.exits():
            store = next(iter(aliasing.accesses[target]), None)
            if store is None or store.op != "store" or any(argument in target.body for argument in store.args):
                continue
            saved = costs.time(store) * frequency_at(loop.depth - 1) / TRIPS
            pays = costs.pays(saved, costs.size_of_blocks(loop.own_blocks))
            if pays and _is_needless_at_first(store, loop, source, target, aliasing):
                _peel_past(function, store, loop, source, target)
                peeled.add(loop.header)
                return True
    return False


def _is_needless_at_first(store: Instruction, loop: Loop, source: Block, target: Block, aliasing: Aliasing) -> bool:
    forms, (reference, _, value) = aliasing.forms, store.args
    if value in target.phis:
        assert isinstance(value, Instruction)
        value = incoming(value, source)
    index, block = forms.translated(forms.of(store.args[1]), target, source), source
    while block in loop:
        writes = (access for access in aliasing.accesses[block] if access.op != "load")
        if any(aliasing.may_touch(write, reference, index, block) for write in writes):
            return False
        sources = loop.entries if block is loop.header else forms.ranges.dominators.predecessors[block]
        if len(sources) > 1 or forms.is_computed_in(index, block):
            return False
        index, block = forms.translated(index, block, sources[0]), sources[0]
    return aliasing.content(reference, index, block) is value


def _peel_past(function: Function, store: Instruction, loop: Loop, source: Block, target: Block) -> None:
    """The store moves onto each edge into its block, so that a new edge can come in behind it."""
    target.body.remove(store)
    edges = {each: split_edge(function, each, target) for each in predecessors(function)[target]}
    for edge in edges.values():
        edge.body.append(clone(store, {phi: incoming(phi, edge) for phi in target.phis}))
    behind = split_edge(function, edges[source], target)
    copies: Copies = {}
    first_trip = peel(function, loop, loop.entries[0], copies)
    retarget(first_trip[source], edges[source], behind)
    repair(function, copies)
