"""Do a run of trips that each subtract y from x as one division, as in Euclid's algorithm by subtraction.

Needs a path round a canonical loop on which
- nothing has an effect;
- x loses y, and every other variable stays as it is or is a counter with a steady step;
- each test is steady, or is sure to pass while x is at least a *threshold* m * y + c;
- the steady tests come before the first join, which is where the division branches off.

All the trips from x down to the threshold then take that path: there are (x - c) / y - (m - 1) of them, and they leave
(x - c) % y + (m - 1) * y + c. If y is 0 the path is taken for ever, before and after: x becomes c, the threshold.

A few trips cost less than a division, so the first few are written out. They stand before the division, each behind a
test of the threshold. Where that is not the loop's own test it would be an extra, so a loop with only one path has
those trips peeled instead.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from compiler.analysis.costs import CostModel
from compiler.analysis.loops import Loop, canonical_loops
from compiler.analysis.numeric.algebra import Comparison, comparison
from compiler.analysis.numeric.polynomials import Polynomial
from compiler.ir.editing import add_incoming, incoming, jump, remove_incoming, remove_unreachable, split_edge
from compiler.ir.graph import predecessors
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value
from compiler.ir.operations import is_pure, natural
from compiler.ir.ssa import Copies, repair
from compiler.passes.loops.support.arithmetic import Arithmetic
from compiler.passes.loops.support.peeling import peel

MAX_VISITS = 64  # of blocks, in the search for the paths round one loop
FEW_TRIPS = 3
_X, _Y = 0, 1  # the variables of the polynomials
_ZERO = Const(0)

Edge = tuple[Block, Block]


class _Step(NamedTuple):
    op: str  # `add` or `sub`
    amount: Value


class _Threshold(NamedTuple):
    """The least x for which a path is sure to be taken: `times` * y + `plus`."""

    times: int
    plus: int


class _Batch(NamedTuple):
    x: Instruction
    steps: dict[Instruction, _Step]
    threshold: _Threshold
    is_decided: bool  # no test follows the fork, so a trip that gets there takes the path
    is_own_test: bool  # the path's only test is that of the threshold


def batch_subtractions(function: Function, costs: CostModel) -> bool:
    if costs.for_size:
        return False
    loops = [loop for loop in canonical_loops(function) if _subtracts(loop)]
    if not loops:
        return False
    sources = predecessors(function)
    batches: dict[Edge, tuple[Loop, _Batch]] = {}
    for loop in loops:
        for blocks in _pure_paths(loop):
            edges = list(pairwise([*blocks, loop.header]))
            fork = next(edge for edge in edges if len(sources[edge[1]]) > 1)
            if fork not in batches and (batch := _plan(_Path(blocks), edges.index(fork))):
                batches[fork] = loop, batch
    copies: Copies = {}
    for fork, (loop, batch) in batches.items():
        if batch.is_own_test or not _has_one_path(loop):
            _build(function, loop, fork, batch, written_out=FEW_TRIPS)
            continue
        entry = loop.entries[0]
        for _ in range(FEW_TRIPS):
            entry = peel(function, loop, entry, copies)[loop.latches[0]]
        _build(function, loop, fork, batch, written_out=0)
    if copies:
        remove_unreachable(function)
        repair(function, copies)
    return bool(batches)


def _subtracts(loop: Loop) -> bool:
    body = (each for block in loop.own_blocks for each in block.body)
    return any(each.op == "sub" and natural(each.args[1]) not in (0, 1) for each in body)


def _has_one_path(loop: Loop) -> bool:
    return all(sum(successor in loop for successor in block.successors) == 1 for block in loop.own_blocks)


def _pure_paths(loop: Loop) -> Iterator[list[Block]]:
    """Ways from the header to the latch that have no effect and enter no inner loop."""
    pure = {block for block in loop.own_blocks if all(map(is_pure, block.body))}
    pending = [[loop.header]]
    for _ in range(MAX_VISITS):
        if not pending:
            return
        path = pending.pop()
        if path[-1] not in pure:
            continue
        if path[-1] is loop.latches[0]:
            yield path
        else:
            pending += [[*path, successor] for successor in path[-1].successors]


class _Path:
    """One trip along given blocks. The phis of its joins are seen through, since the way into each is known."""

    def __init__(self, blocks: list[Block]) -> None:
        header = blocks[0]
        self._arrived: dict[Value, Value] = {}
        for source, block in pairwise(blocks):
            self._arrived.update({phi: self.origin(incoming(phi, source)) for phi in block.phis})
        self.updates = {phi: self.origin(incoming(phi, blocks[-1])) for phi in header.phis}
        self.changing: set[Value] = {phi for phi, update in self.updates.items() if update is not phi}
        self.body = [instruction for block in blocks for instruction in block.body]
        for instruction in self.body:
            if not self.changing.isdisjoint(self.operands(instruction)):
                self.changing.add(instruction)
        self.tests: dict[int, Comparison] = {}  # by the number of the edge
        for place, edge in enumerate(pairwise([*blocks, header])):
            if test := comparison(*edge):
                self.tests[place] = test[0], self.origin(test[1]), self.origin(test[2])

    def origin(self, value: Value) -> Value:
        return self._arrived.get(value, value)

    def operands(self, instruction: Instruction) -> list[Value]:
        return [self.origin(argument) for argument in instruction.args]

    def step(self, phi: Instruction) -> _Step | None:
        """What the trip does to a variable, if it adds or subtracts an amount that is steady and known at its start."""
        update = self.updates[phi]
        if not isinstance(update, Instruction) or update.op not in ("add", "sub"):
            return None
        base, amount = self.operands(update)
        if update.op == "add" and amount is phi:
            base, amount = amount, base
        if base is not phi or amount in self.changing or amount in self.body:
            return None
        return _Step(update.op, amount)


def _plan(path: _Path, fork: int) -> _Batch | None:
    """`fork` is the number of the edge from which the division would branch off."""
    steps = {}
    for phi in path.updates:
        if phi in path.changing:
            step = path.step(phi)
            if step is None:
                return None
            steps[phi] = step
    steady = {place: test for place, test in path.tests.items() if path.changing.isdisjoint(test[1:])}
    tests = [test for place, test in path.tests.items() if place not in steady]
    if not tests or any(place > fork for place in steady):
        return None
    for x, (op, y) in steps.items():
        if op == "sub" and natural(y) not in (0, 1):
            is_positive = any(test in steady.values() for test in (("ne", y, _ZERO), ("lt", _ZERO, y)))
            if threshold := _threshold(path, x, y, tests, is_positive):
                is_own_test = tests in ([("le", y, x)], [("lt", y, x)])
                return _Batch(x, steps, threshold, is_decided=max(path.tests) <= fork, is_own_test=is_own_test)
    return None


def _threshold(path: _Path, x: Value, y: Value, tests: list[Comparison], is_positive: bool) -> _Threshold | None:
    """A threshold from which on all the `tests` pass. `is_positive` says that y is known not to be 0."""
    constant = natural(y)
    forms = {x: Polynomial.variable(_X), y: Polynomial.of(constant) if constant else Polynomial.variable(_Y)}
    needs: dict[Value, list[Polynomial]] = {}  # a form holds while these are not negative

    def form(value: Value) -> Polynomial | None:
        number = natural(value)
        return forms.get(value) if number is None else Polynomial.of(number)

    for instruction in path.body:
        if instruction.op in ("add", "sub"):
            first, second = path.operands(instruction)
            left, right = form(first), form(second)
            if left is None or right is None:
                continue
            needs[instruction] = [*dict.fromkeys([*needs.get(first, ()), *needs.get(second, ())])]
            if instruction.op == "add":
                forms[instruction] = left + right
            elif _weight(left - right, _X) > 0:
                forms[instruction] = left - right
                needs[instruction].append(left - right)
            else:  # it saturates
                forms[instruction] = Polynomial.of(0)
                needs[instruction].append(right - left)

    gaps = []
    for relation, first, second in tests:
        left, right = form(first), form(second)
        if left is None or right is None or (relation == "eq" and left != right):
            return None
        gaps += [*needs.get(first, ()), *needs.get(second, ())]
        if relation == "ne" and _weight(left - right, _X) > 0:
            left, right = right, left
        if relation != "eq":
            gaps.append(right - left if relation == "le" else right - left - 1)
    return _least_x(gaps, constant or 0, is_positive)


def _least_x(gaps: list[Polynomial], constant: int, is_positive: bool) -> _Threshold | None:
    """A threshold from which on no gap is negative. Each must be x - `of_y` * y - `rest`.

    If y is a `constant`, the gaps have that number in its place; 0 means that it is none.
    """
    times, plus = 1, 0
    for gap in gaps:
        if _weight(gap, _X) != 1:
            return None
        of_y, rest = -_weight(gap, _Y), -int(gap.terms.get((), 0))
        if constant:
            of_y, rest = divmod(max(rest, 0), constant)
            if of_y == 0:  # the threshold is at least y, which is above `rest`
                rest = 0
        elif is_positive and of_y < 1:  # the threshold's own y, which this gap does not need, is worth at least 1
            rest -= 1
        times, plus = max(times, of_y), max(plus, rest)
    return _Threshold(times, plus)


def _weight(form: Polynomial, variable: int) -> int:
    return int(form.terms.get((variable,), 0))


def _build(function: Function, loop: Loop, fork: Edge, batch: _Batch, written_out: int) -> None:
    """Put `written_out` trips and then the division at the fork.

    The new code starts the trip afresh, from the header's values: what the trip has done so far had no effect.
    """
    span, y = fork[0].terminator.span, batch.steps[batch.x].amount
    values: dict[Instruction, Value] = {phi: phi for phi in loop.header.phis}

    def new_block() -> Block:
        function.blocks.append(Block())
        function.blocks[-1].terminator = jump(loop.header, span)
        return function.blocks[-1]

    def go_round(block: Block) -> Block:
        for phi, value in values.items():
            add_incoming(phi, block, value)
        return block

    block, code = split_edge(function, *fork), Arithmetic(span)
    least = code.emit("mul", y, Const(batch.threshold.times))
    relation = "lt" if batch.threshold.plus else "le"
    least = code.emit("add", least, Const(max(batch.threshold.plus - 1, 0)))
    for trip in range(written_out + 1):
        following = new_block()
        if trip == 0 and written_out and batch.is_decided:
            remove_incoming(fork[1], block)
            block.terminator = jump(following, span)
        else:
            arms = following, go_round(new_block()) if trip else fork[1]
            block.terminator = Instruction("branch", (least, values[batch.x]), Type.VOID, relation, span, arms)
        block.body, block, code = code.instructions, following, Arithmetic(span)
        if trip < written_out:
            values |= {phi: code.emit(step.op, values[phi], step.amount) for phi, step in batch.steps.items()}
    values |= _after_run(code, batch, values)
    go_round(block).body = code.instructions


def _after_run(code: Arithmetic, batch: _Batch, values: dict[Instruction, Value]) -> dict[Instruction, Value]:
    """What the variables that change become when x, now at least the threshold, has been brought below it."""
    y, plus, spared = batch.steps[batch.x].amount, Const(batch.threshold.plus), Const(batch.threshold.times - 1)
    dividend = code.emit("sub", values[batch.x], plus)
    rest = code.emit("add", code.emit("mod", dividend, y), code.emit("mul", y, spared))
    results = {batch.x: code.emit("add", rest, plus)}
    for phi, step in batch.steps.items():
        if phi is not batch.x:
            trips = code.emit("sub", code.emit("div", dividend, y), spared)
            results[phi] = code.emit(step.op, values[phi], code.emit("mul", trips, step.amount))
    return results
