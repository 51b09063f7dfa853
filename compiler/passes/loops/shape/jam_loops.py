"""Do two trips of an outer loop at once, if their inner loops load the same cells: unroll and jam.

The two inner loops are fused, so each cell is loaded once for both. A trip that is left over runs by itself afterwards.

Needs a loop with one inner loop, both tested at the top, where
- the outer test compares a counter with a fixed bound, so it can be asked one trip ahead;
- the inner loop and the block before it only compute and load, and the rest stores to nothing that they load;
- the inner test, and a load in every inner trip, do not depend on the outer trip;
- the inner loop and that block use no outer variable but counters, and sums that only the inner loop adds to;
- there are registers for both copies.
"""

from __future__ import annotations

from compiler.analysis.aliasing import Aliasing
from compiler.analysis.budget import in_rounds
from compiler.analysis.costs import CostModel, frequency_at
from compiler.analysis.loops import Loop, canonical_loops
from compiler.analysis.numeric.algebra import comparison
from compiler.ir.editing import (
    clone,
    clone_blocks,
    incoming,
    jump,
    remove_incoming,
    remove_unreachable,
    rename_incoming,
    replace_uses,
    retarget,
    split_edge,
)
from compiler.ir.graph import dominators_of, homes, users
from compiler.ir.nodes import Function, Instruction, Value
from compiler.ir.operations import is_removable, natural
from compiler.ir.ssa import repair
from compiler.passes.loops.support.fusion import WhileLoop, as_while_loop, conflicts, fuse, instructions_of
from compiler.passes.loops.support.sums import RunningSum
from compiler.passes.loops.support.variables import spare_registers_of

MAX_SIZE = 80  # of the nest, in machine instructions


def jam_loops(function: Function, costs: CostModel) -> bool:
    return not costs.for_size and in_rounds(function, lambda: _jam_one(function, costs))


def _jam_one(function: Function, costs: CostModel) -> bool:
    loops = canonical_loops(function)
    for loop in loops:
        if loop.height != 2 or len(loop.children) != 1 or loop.children[0] not in loops:
            continue
        outer, inner = as_while_loop(loop), as_while_loop(loop.children[0])
        if outer is None or inner is None or outer.first is not inner.preheader:
            continue
        if outer.header.body or inner.header.body:
            continue
        nest = _Nest(function, loop, outer, inner)
        if nest.pays(costs) and nest.looks_ahead() and nest.trips_are_independent():
            nest.jam()
            return True
    return False


class _Nest:
    def __init__(self, function: Function, loop: Loop, outer: WhileLoop, inner: WhileLoop) -> None:
        self.function, self.loop, self.outer, self.inner = function, loop, outer, inner
        self.inner_blocks = loop.children[0].blocks
        self.moved = instructions_of([inner.preheader, *self.inner_blocks])  # of the second trip, into the first
        self.counters = {phi: update for phi in outer.header.phis if (update := self._update(phi))}
        self.sums: list[Instruction] = []  # phis of the inner loop that both copies will add to
        self.varying = self._varying()

    def _update(self, phi: Instruction) -> Instruction | None:
        update = incoming(phi, self.outer.latch)
        if not isinstance(update, Instruction) or update.op not in ("add", "sub"):
            return None
        return update if update.args[0] is phi and natural(update.args[1]) is not None else None

    def _varying(self) -> set[Value]:
        """The values that may differ between two outer trips. What a branch chooses is taken to."""
        varying: set[Value] = {*self.outer.header.phis}
        varying.update(phi for block in self.inner_blocks[1:] for phi in block.phis)
        while more := [each for each in self.moved if each not in varying and not varying.isdisjoint(each.args)]:
            varying.update(more)
        return varying

    def pays(self, costs: CostModel) -> bool:
        dominates, size = dominators_of(self.function).dominates, costs.size_of_blocks(self.loop.blocks)
        always = instructions_of(block for block in self.inner_blocks if dominates(block, self.inner.latch))
        shared = [each for each in always if each not in self.varying]
        if size > MAX_SIZE or not any(each.op == "load" for each in shared):
            return False
        inside = instructions_of(self.inner_blocks)
        given = {arg for each in inside if each.op != "phi" for arg in each.args}.difference(inside)
        doubled = sum(value in self.varying for value in (*given, *self.inner.header.phis))
        if spare_registers_of(self.inner_blocks, len(self.inner.header.phis) + doubled, costs) < 0:
            return False
        return costs.pays(sum(map(costs.time, shared)) * frequency_at(self.loop.depth + 1) / 2, 2 * size)

    def looks_ahead(self) -> bool:
        """Whether the outer test passes whenever it would on the counter's next value."""
        condition = comparison(self.outer.header, self.outer.first)
        assert condition is not None
        relation, left, right = condition
        if relation == "ne" and natural(right) == 0:
            relation, left, right = "lt", right, left
        steps: dict[Value, str] = {phi: update.op for phi, update in self.counters.items()}
        rises = left not in self.varying or steps.get(left) == "add"
        falls = right not in self.varying or steps.get(right) == "sub"
        return relation in ("lt", "le") and rises and falls

    def trips_are_independent(self) -> bool:
        if self.inner.header.terminator in self.varying:
            return False
        if not all(each.op in ("jump", "branch") or is_removable(each) for each in self.moved):
            return False
        if conflicts(instructions_of(self.loop.own_blocks), self.moved, Aliasing(self.function)):
            return False
        used = {argument for each in self.moved for argument in each.args}
        return all(phi in self.counters or self._is_sum(phi) for phi in self.outer.header.phis if phi in used)

    def _is_sum(self, phi: Instruction) -> bool:
        """Whether the inner loop takes the variable over, adds to it, and hands it back. The order is then free."""
        total = RunningSum(self.loop, phi, homes(self.function), users(self.function))
        if not total.is_closed() or any(member.op == "mod" for member in total.members):
            return False
        if not set(instructions_of(self.inner_blocks)).issuperset(total.members[1:]):
            return False
        # Two inner variables that both start from it could change places, and then the order would matter.
        carriers = [member for member in total.members if member in self.inner.header.phis]
        if carriers != [incoming(phi, self.outer.latch)]:
            return False
        self.sums += carriers
        return True

    def jam(self) -> None:
        """Put a loop of double trips before the old loop."""
        function, outer, inner = self.function, self.outer, self.inner
        first: dict[Value, Value] = {}
        first_blocks = clone_blocks(self.loop.blocks, first)
        header = first_blocks[outer.header]
        ahead = {phi: clone(update, first) for phi, update in self.counters.items()}
        header.body += ahead.values()
        second: dict[Value, Value] = {phi: ahead.get(phi) or _next(phi, outer, first) for phi in outer.header.phis}
        header.terminator.args = [second.get(argument, argument) for argument in outer.header.terminator.args]
        second_blocks = clone_blocks(self.loop.blocks[1:], second)
        function.blocks += [*first_blocks.values(), *second_blocks.values()]
        one, two = inner.copied(first_blocks), inner.copied(second_blocks)

        # Chain the two trips, and lead from the last of them into the old loop.
        retarget(outer.preheader, outer.header, header)
        retarget(first_blocks[outer.latch], header, two.preheader)
        retarget(second_blocks[outer.latch], outer.header, header)
        retarget(header, outer.after, outer.header)
        for phi, copy in zip(outer.header.phis, header.phis, strict=True):
            copy.blocks = [outer.preheader, second_blocks[outer.latch]]
            copy.args = [incoming(phi, outer.preheader), _next(phi, outer, second)]
            phi.args[phi.blocks.index(outer.preheader)] = copy
        rename_incoming(outer.header, outer.preheader, header)

        # One variable serves a sum in both bodies: the second goes on from what the first has made of it.
        replacements: dict[Instruction, Value] = {}
        for phi in self.sums:
            position = inner.header.phis.index(phi)
            kept, dropped = one.header.phis[position], two.header.phis[position]
            replacements[dropped] = _next(phi, inner, first)
            kept.args[kept.blocks.index(one.latch)] = _next(phi, inner, second)
            for carrier in header.phis:
                carrier.args = [kept if argument is dropped else argument for argument in carrier.args]
        one.preheader.body += two.preheader.body
        two.preheader.body = []
        fuse(one, two)
        replace_uses(function, replacements)
        self._run_at_most_once()

    def _run_at_most_once(self) -> None:
        """The old loop's test would fail after one trip, so its latch leads out."""
        outer = self.outer
        way_out = split_edge(self.function, outer.header, outer.after)
        last = split_edge(self.function, outer.latch, outer.header)
        copies = {phi: [(last, incoming(phi, last))] for phi in outer.header.phis}
        remove_incoming(outer.header, last)
        last.terminator = jump(way_out, last.terminator.span)
        remove_unreachable(self.function)
        repair(self.function, copies)


def _next(phi: Instruction, loop: WhileLoop, values: dict[Value, Value]) -> Value:
    """What a phi of the loop's header is in the next trip, in the copy that has these `values`."""
    update = incoming(phi, loop.latch)
    return values.get(update, update)
