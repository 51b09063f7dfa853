"""End a loop by counting down to zero, since a test for zero costs far less than a comparison.

The new variable is the distance that is left to the bound. Subtraction stops at 0, so a step may overshoot it. An
induction variable that served only the test is then dead. Runs late: the old test told other passes about the range
of an index.

Needs a canonical loop that is left by a comparison, other than with 0, whose two sides either
- close in on each other by a steady step, at a test that every trip reaches; or
- are a fixed bound, and a variable that is only added to and serves nothing else.
"""

from __future__ import annotations

from itertools import pairwise

from compiler.analysis.costs import CostModel
from compiler.analysis.loops import Loop, canonical_loops
from compiler.analysis.numeric.algebra import Comparison, algebra_of, comparison
from compiler.analysis.numeric.polynomials import Polynomial
from compiler.analysis.numeric.recurrences import TRIP, Distance, Recurrences
from compiler.ir.editing import replace_uses
from compiler.ir.graph import users
from compiler.ir.nodes import Block, Const, Function, Instruction, Value
from compiler.ir.operations import natural
from compiler.passes.loops.support.arithmetic import Arithmetic
from compiler.passes.loops.support.variables import Uses, new_phi, operands, replace_by_offset, spare_registers

SMALL_BOUND = 4  # a comparison with a number up to this is a few decrements and a test for zero
SMALL_STEP = 4  # a step up to this is a few decrements
MAX_OFFSET = 2  # a value this near the count is computed from it


def count_down(function: Function, costs: CostModel) -> bool:
    loops = canonical_loops(function)
    tests = [(loop, block) for loop in loops if (block := _exit_test(loop))]
    if not tests:
        return False
    algebra, uses = algebra_of(function), users(function)
    counts, reversals = [], []
    for loop, block in tests:
        recurrences = Recurrences(algebra, loop)
        if distance := recurrences.distance(block):
            count = _Count(recurrences, block, distance)
            if count.pays(uses, costs):
                counts.append(count)
        elif chain := _rising_chain(recurrences, block, uses):
            reversals.append((loop, block, chain))
    replacements: dict[Instruction, Value] = {}
    for count in counts:
        replacements.update(count.build())
    for loop, block, chain in reversals:
        _reverse(loop, block, chain)
    replace_uses(function, replacements)
    return bool(counts or reversals)


def _exit_test(loop: Loop) -> Block | None:
    """The block that ends the loop by a comparison, if that is not one with zero already."""
    exiting = [block for block in loop.own_blocks if any(target not in loop for target in block.successors)]
    if not exiting:
        return None
    block = loop.latches[0] if loop.latches[0] in exiting else exiting[0]
    return None if 0 in map(natural, block.terminator.args) else block


class _Count:
    """The plan for a loop whose distance shrinks by the same step in every trip."""

    def __init__(self, recurrences: Recurrences, test: Block, distance: Distance) -> None:
        self.recurrences, self.test, self.distance = recurrences, test, distance
        self.loop, self.algebra = recurrences.loop, recurrences.algebra
        self.is_at_bottom = test is recurrences.latch
        # A test at the bottom follows a subtraction, so there the count starts one step higher.
        self.first = distance.start + distance.step if self.is_at_bottom else distance.start
        self.guard = self._guard() if self.is_at_bottom else None
        self.is_exact = self.guard is not None or self.algebra.proves(distance.start, recurrences.entry)
        self.alike = self._alike() if self.is_exact and distance.step.integer == 1 else {}

    def _guard(self) -> Block | None:
        """The block before a rotated loop that skips it just when the first count would be 0."""
        preheader = self.recurrences.entry
        sources = self.algebra.dominators.predecessors[preheader]
        condition = comparison(sources[0], preheader) if len(sources) == 1 else None
        if condition is None or condition[0] not in ("lt", "le") or 0 in map(natural, condition[1:]):
            return None
        relation, low, high = condition
        gap = self.algebra.form(high) - self.algebra.form(low)
        if relation == "le":
            gap += 1
        return sources[0] if gap == self.first else None

    def _alike(self) -> dict[Instruction, int]:
        """The values that differ from the count by a small constant, as `n - i` does."""
        found, count = {}, self.first - Polynomial.variable(TRIP)
        for value in (*self.loop.header.phis, *(each for block in self.loop.own_blocks for each in block.body)):
            # If the value saturates, so does the subtraction that will stand for it.
            evolution = self.recurrences.evolution(value) if value.op in ("phi", "add", "sub") else None
            offset = (evolution.polynomial - count).integer if evolution else None
            if offset is not None and abs(offset) <= MAX_OFFSET:
                found[value] = offset
        return found

    def pays(self, uses: Uses, costs: CostModel) -> bool:
        start, step = self.distance
        branch, varies = self.test.terminator, self.recurrences.varies
        if start.degree > 1 or step.degree > 1 or len(step.terms) > 1:
            return False
        if any(_only_serves(value, branch, uses) for value in filter(varies, branch.args)):
            return True  # the count takes the place of the induction variable
        if any(bound is not None and bound <= SMALL_BOUND for bound in map(natural, branch.args)):
            return False
        if self.alike:
            return True
        update_time = costs.machine.update_time
        if step.integer is not None and 0 <= step.integer <= SMALL_STEP:
            update_time = step.integer
        if costs.for_size or costs.time(branch) <= costs.machine.zero_test_time + update_time:
            return False
        bounds = [value for value in branch.args if isinstance(value, Instruction) and not varies(value)]
        frees_the_bound = not operands(self.loop, [branch]).issuperset(bounds)
        # A bound that is spilled costs a load, but a count costs a store too.
        return spare_registers(self.loop, costs) >= (0 if frees_the_bound else 1)

    def build(self) -> dict[Instruction, Value]:
        """Add the count and test it. Returns what stands for the values that are like it."""
        loop, values, preheader = self.loop, self.algebra.values, self.recurrences.entry
        before, stepping, update = (Arithmetic(self.test.terminator.span) for _ in range(3))
        step = stepping.polynomial(self.distance.step, values)
        preheader.body += stepping.instructions
        if self.is_exact or not self.is_at_bottom:
            first = before.polynomial(self.first, values, saturates=True)
        else:
            first = before.emit("add", before.polynomial(self.distance.start, values, saturates=True), step)
        (self.guard or preheader).body += before.instructions
        if self.guard:
            _test_for_zero(self.guard, first, preheader)
        count = new_phi(loop, first)
        count.args[1] = update.emit("sub", count, step)
        loop.latches[0].body += update.instructions
        _test_for_zero(self.test, count.args[1] if self.is_at_bottom else count, _next_block(loop, self.test))
        homes = self.algebra.homes
        return {value: replace_by_offset(value, homes[value], count, offset) for value, offset in self.alike.items()}


def _only_serves(value: Value, test: Instruction, uses: Uses) -> bool:
    """Whether `value` is a phi or its update, and the two are used by nothing but each other and the test."""
    assert isinstance(value, Instruction)
    others = [user for user in uses[value] if user is not test]
    return len(others) == 1 and [user for user in uses[others[0]] if user is not test] == [value]


def _rising_chain(recurrences: Recurrences, test: Block, uses: Uses) -> list[Instruction] | None:
    """A phi and the additions that update it, if they are only compared with a fixed bound, as `d * d` often is."""
    relation, rising, bound = _staying(recurrences.loop, test)
    if relation not in ("lt", "le") or recurrences.varies(bound):
        return None
    for phi in recurrences.loop.header.phis:
        chain = [phi]
        while len(following := [user for user in uses[chain[-1]] if user is not test.terminator]) == 1:
            if following[0] is phi and rising in chain:
                return chain
            if following[0].op != "add":
                break
            chain += following
    return None


def _reverse(loop: Loop, test: Block, chain: list[Instruction]) -> None:
    """Let each value of the chain stand for its distance to the bound. At or past the bound that is 0, and stays so."""
    relation, rising, bound = _staying(loop, test)
    before, phi = Arithmetic(test.terminator.span), chain[0]
    position = phi.blocks.index(loop.entries[0])
    limit = before.emit("add", bound, Const(1 if relation == "le" else 0))  # the least value that ends the loop
    phi.args[position] = before.emit("sub", limit, phi.args[position])
    loop.entries[0].body += before.instructions
    for previous, addition in pairwise(chain):
        left, right = addition.args
        addition.op, addition.args = "sub", [previous, right if left is previous else left]
    _test_for_zero(test, rising, _next_block(loop, test))


def _next_block(loop: Loop, test: Block) -> Block:
    return next(target for target in test.successors if target in loop)


def _staying(loop: Loop, test: Block) -> Comparison:
    """What is true when the loop goes on."""
    condition = comparison(test, _next_block(loop, test))
    assert condition is not None
    return condition


def _test_for_zero(block: Block, count: Value, staying: Block) -> None:
    branch = block.terminator
    branch.attribute = "ne" if branch.blocks[0] is staying else "eq"
    branch.args = [count, Const(0)]
