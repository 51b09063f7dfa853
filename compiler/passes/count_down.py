"""End a loop by counting down to zero, since a test for zero costs far less than a comparison.

The new variable is the distance that is left to the bound. Subtraction stops at 0, so a step may overshoot it. An induction
variable that served only the test is then dead. Runs late: the old test told other passes about the range of an index.
"""

from __future__ import annotations

from itertools import pairwise

from compiler.ir import costs
from compiler.ir.algebra import Algebra, Comparison, comparison
from compiler.ir.graph import users
from compiler.ir.loops import Loop
from compiler.ir.nodes import Block, Const, Function, Instruction, Value
from compiler.ir.operations import natural
from compiler.ir.polynomials import Polynomial
from compiler.ir.recurrences import Distance, Recurrences
from compiler.options import Options
from compiler.passes.loop_tools import Code, new_phi, simple_loops, spare_registers

# What a trip spends on the count, besides the subtraction itself: acc8 can test only its accumulator.
_TEST_TIME = {"acc8": 7, "reg6": 2}


def count_down(function: Function, options: Options) -> bool:
    _, loops, changed = simple_loops(function)
    tests = [(loop, block) for loop in loops if (block := _exit_test(loop))]
    if not tests:
        return changed
    algebra, uses = Algebra(function), users(function)
    plans = []
    reversals = []
    for loop, block in tests:
        recurrences = Recurrences(algebra, loop)
        distance = recurrences.distance(block)
        if distance is None and (chain := _rising_chain(loop, block, algebra, uses)):
            reversals.append((loop, block, chain))
        elif distance and _pays(recurrences, block.terminator, distance, uses, options):
            plans.append((loop, block, distance, algebra.proves(distance.start, loop.entries[0])))
    guards = {loop: _guard(loop, block, distance, algebra) for loop, block, distance, _ in plans}
    for loop, block, distance, is_natural in plans:
        _rewrite(loop, block, distance, is_natural, guards[loop], algebra)
    for loop, block, chain in reversals:
        _reverse(loop, block, chain)
    return changed or bool(plans or reversals)


def _exit_test(loop: Loop) -> Block | None:
    """The block that ends the loop by a comparison, if that is not one with zero already."""
    exiting = [block for block in loop.own_blocks if any(target not in loop for target in block.successors)]
    block = loop.latches[0] if loop.latches[0] in exiting else exiting[0] if exiting else None
    return None if block is None or 0 in map(natural, block.terminator.args) else block


def _pays(
    recurrences: Recurrences,
    test: Instruction,
    distance: Distance,
    uses: dict[Instruction, list[Instruction]],
    options: Options,
) -> bool:
    loop, algebra = recurrences.loop, recurrences.algebra
    if distance.start.degree > 1 or distance.step.degree > 1 or len(distance.step.terms) > 1:
        return False
    if any(_only_serves(value, test, uses) for value in test.args if _is_inside(value, loop, algebra)):
        return True  # the count takes the place of the induction variable
    others = (
        value for block in loop.own_blocks for value in block.body if value.op == "sub" and value not in test.args
    )
    for start, change in filter(None, map(recurrences.line, others)):
        if change == -distance.step and (start - distance.start).integer in (-1, 0, 1, 2):
            return True  # the loop computes the count already, and `choose_inductions` will keep only one
    step = distance.step.integer
    update = step if step is not None and step <= 4 else 5 if options.target == "reg6" else 10
    small = [number for number in map(natural, test.args) if number is not None and number <= 8]
    old = _TEST_TIME["acc8"] + small[0] if small else costs.time(test, options)
    if options.for_size or old <= _TEST_TIME[options.target] + update:
        return False
    bounds = [value for value in test.args if isinstance(value, Instruction) and not _is_inside(value, loop, algebra)]
    frees_the_bound = any(
        all(user is test or algebra.homes[user] not in loop for user in uses[bound]) for bound in bounds
    )
    # A bound that is spilled costs a load, but a count costs a store too.
    return spare_registers(loop, options) >= (0 if frees_the_bound else 1)


def _is_inside(value: Value, loop: Loop, algebra: Algebra) -> bool:
    return isinstance(value, Instruction) and algebra.homes[value] in loop


def _only_serves(value: Value, test: Instruction, uses: dict[Instruction, list[Instruction]]) -> bool:
    """Whether `value` is a phi or its update, and the two are used by nothing but each other and the test."""
    assert isinstance(value, Instruction)
    others = [user for user in uses[value] if user is not test]
    return (
        len(others) == 1 and all(user is value or user is test for user in uses[others[0]]) and value in uses[others[0]]
    )


def _rising_chain(
    loop: Loop, test: Block, algebra: Algebra, uses: dict[Instruction, list[Instruction]]
) -> list[Instruction] | None:
    """A phi and the additions that update it, if they serve only to be compared with a fixed bound, as `d * d` does."""
    relation, rising, bound = _staying(loop, test)
    if relation not in ("lt", "le") or _is_inside(bound, loop, algebra):
        return None
    for phi in loop.header.phis:
        chain = [phi]
        while len(following := [user for user in uses[chain[-1]] if user is not test.terminator]) == 1:
            if following[0] is phi:
                return chain if rising in chain else None
            if following[0].op != "add":
                break
            chain += following
    return None


def _staying(loop: Loop, test: Block) -> Comparison:
    """What is true when the loop goes on."""
    condition = comparison(test, next(target for target in test.successors if target in loop))
    assert condition is not None
    return condition


def _reverse(loop: Loop, test: Block, chain: list[Instruction]) -> None:
    """Let each value of the chain stand for its distance to the bound."""
    relation, rising, bound = _staying(loop, test)
    before, phi = Code(test.terminator.span), chain[0]
    position = phi.blocks.index(loop.entries[0])
    phi.args[position] = before.emit("sub", before.emit("add", bound, Const(int(relation == "le"))), phi.args[position])
    loop.entries[0].body += before.instructions
    for previous, addition in pairwise(chain):
        addition.op, addition.args = "sub", [previous, addition.args[addition.args[0] is previous]]
    _test_for_zero(test, rising, next(target for target in test.successors if target in loop))


def _guard(loop: Loop, test: Block, distance: Distance, algebra: Algebra) -> Block | None:
    """The block before a rotated loop that skips it just when the first count would be 0."""
    preheader = loop.entries[0]
    sources = algebra.dominators.predecessors[preheader]
    condition = comparison(sources[0], preheader) if len(sources) == 1 and _is_at_bottom(loop, test) else None
    if condition is None or condition[0] not in ("lt", "le") or 0 in map(natural, condition[1:]):
        return None
    gap = algebra.form(condition[2]) - algebra.form(condition[1]) + (condition[0] == "le")
    return sources[0] if gap == distance.start + distance.step else None


def _is_at_bottom(loop: Loop, test: Block) -> bool:
    return test is loop.latches[0]


def _rewrite(
    loop: Loop, test: Block, distance: Distance, is_natural: bool, guard: Block | None, algebra: Algebra
) -> None:
    preheader, span = loop.entries[0], test.terminator.span
    before, stepping, update = Code(span), Code(span), Code(span)
    step = stepping.polynomial(distance.step, algebra.values)
    preheader.body += stepping.instructions
    start: Polynomial = distance.start
    if not _is_at_bottom(loop, test):
        first = before.polynomial(start, algebra.values, saturates=True)
    elif is_natural or guard:  # the test comes after a subtraction, so the count starts one step higher
        first = before.polynomial(start + distance.step, algebra.values, saturates=True)
    else:
        first = before.emit("add", before.polynomial(start, algebra.values, saturates=True), step)
    (guard or preheader).body += before.instructions
    if guard:
        _test_for_zero(guard, first, preheader)
    count = new_phi(loop, first)
    count.args[1] = update.emit("sub", count, step)
    loop.latches[0].body += update.instructions
    staying = next(target for target in test.successors if target in loop)
    _test_for_zero(test, count.args[1] if _is_at_bottom(loop, test) else count, staying)


def _test_for_zero(block: Block, count: Value, staying: Block) -> None:
    branch = block.terminator
    branch.attribute = "ne" if branch.blocks[0] is staying else "eq"
    branch.args = [count, Const(0)]
