"""Do a run of trips that each subtract y from x as one division, as in Euclid's algorithm by subtraction.

It applies to a path round a loop that has no effect, is taken while y <= x, and changes nothing but x and some
counters. All the trips that would take it in a row leave x % y; while y < x, they leave (x - 1) % y + 1. If y is 0 the
path is taken for ever, before and after: x becomes 0 or 1, and still passes its test. Needs loops that are tested at
the top.

A few trips cost less than a division, so the path is kept, and left for the division only when x is many times y.
"""

from __future__ import annotations

from compiler.analysis.costs import CostModel
from compiler.analysis.loops import Loop, canonical_loops
from compiler.analysis.numeric.algebra import Comparison, comparison
from compiler.ir.editing import add_incoming, incoming, jump
from compiler.ir.graph import predecessors
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value
from compiler.ir.operations import is_pure, natural
from compiler.passes.loops.support.arithmetic import Code

MAX_PATH = 6  # blocks
FEW_TRIPS = 4  # a power of two, so that testing for it takes only shifts
_ZERO, _ONE = Const(0), Const(1)


def batch_subtractions(function: Function, costs: CostModel) -> bool:
    if costs.for_size:
        return False
    loops = canonical_loops(function)
    changed = False
    sources = predecessors(function)
    for loop in loops:
        (latch,) = loop.latches
        if latch.terminator.op != "jump":
            continue
        is_join = len(sources[latch]) > 1 and latch is not loop.header
        for last in sources[latch] if is_join else [latch]:
            if last.terminator.op == "jump" and (conditions := _path(loop, last, sources)):
                changed |= _batch(function, loop, last, conditions)
    return changed


def _path(loop: Loop, last: Block, sources: dict[Block, list[Block]]) -> list[Comparison] | None:
    """The conditions on the only way from the header to `last`, if that has no effect."""
    conditions: list[Comparison] = []
    block = last
    for _ in range(MAX_PATH):
        if not all(map(is_pure, block.body)):
            break
        if block is loop.header:
            return conditions
        if len(sources[block]) > 1:
            break
        if condition := comparison(sources[block][0], block):
            conditions.append(condition)
        block = sources[block][0]
    return None


def _batch(function: Function, loop: Loop, last: Block, conditions: list[Comparison]) -> bool:
    (latch,) = loop.latches
    steps = _steps(loop, last)
    varying: set[Value] = {each for block in loop.blocks for each in block.instructions()}
    varying.difference_update(phi for phi in loop.header.phis if phi not in steps)
    if any(step.args[1] in varying for step in steps.values()):
        return False
    tested = [phi for phi in steps if any(phi in condition for condition in conditions)]
    if len(tested) != 1 or steps[tested[0]].op != "sub":
        return False
    x, y = steps[tested[0]].args
    is_strict = _strictness(conditions, x, y, varying)
    if is_strict is None or natural(y) in (0, 1) or not all(map(is_pure, latch.body)):
        return False

    span = steps[tested[0]].span
    code, batch = Code(span), Block()
    dividend = code.emit("sub", x, _ONE if is_strict else _ZERO)
    for phi in loop.header.phis:
        result: Value = phi
        if phi is x:
            result = code.emit("add", code.emit("mod", dividend, y), _ONE if is_strict else _ZERO)
        elif step := steps.get(phi):
            result = code.emit(step.op, phi, code.emit("mul", code.emit("div", dividend, y), step.args[1]))
        add_incoming(phi, batch, result)
    batch.body, batch.terminator = code.instructions, jump(loop.header, span)
    function.blocks.append(batch)
    last.body.append(Instruction("div", (x, Const(FEW_TRIPS)), Type.NAT, span=span))
    last.terminator = Instruction("branch", (last.body[-1], y), Type.VOID, "lt", span, (*last.successors, batch))
    return True


def _through(latch: Block, value: Value, source: Block) -> Value:
    """What a value is in the latch when control comes from `source`."""
    return incoming(value, source) if isinstance(value, Instruction) and value in latch.phis else value


def _steps(loop: Loop, last: Block) -> dict[Instruction, Instruction]:
    """The addition or subtraction by which the path changes each variable that it changes; none if it does more."""
    (latch,) = loop.latches

    def origin(value: Value) -> Value:
        return value if last is latch else _through(latch, value, last)

    steps = {}
    for phi in loop.header.phis:
        update = origin(incoming(phi, latch))
        if isinstance(update, Instruction) and update.op in ("add", "sub") and origin(update.args[0]) is phi:
            steps[phi] = update
        elif update is not phi:
            return {}
    return steps


def _strictness(conditions: list[Comparison], x: Value, y: Value, varying: set[Value]) -> bool | None:
    """True if the conditions on x come to y < x, False if to y <= x, and None if to something else."""
    if not any(condition in (("le", y, x), ("lt", y, x)) for condition in conditions):
        return None
    strict = [("lt", y, x), ("ne", x, y), ("ne", y, x)]
    is_strict = any(condition in strict for condition in conditions)
    allowed = [("le", y, x), *strict]
    if is_strict or natural(y) or any(condition in _is_positive(y) for condition in conditions):
        allowed += _is_positive(x)
    if all(condition in allowed or varying.isdisjoint(condition[1:]) for condition in conditions):
        return is_strict
    return None


def _is_positive(value: Value) -> list[Comparison]:
    return [("ne", value, _ZERO), ("ne", _ZERO, value), ("lt", _ZERO, value)]
