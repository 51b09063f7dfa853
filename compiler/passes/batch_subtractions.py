"""Do a run of trips that each subtract y from x as one division, as in Euclid's algorithm by subtraction.

It applies to a path round a loop that has no effect, is taken while y <= x, and changes nothing but x and some counters. All
the trips that would take it in a row leave x % y; while y < x, they leave (x - 1) % y + 1. If y is 0 the path is taken for ever,
before and after: x becomes 0 or 1, and still passes its test. Needs loops that are tested at the top.
"""

from __future__ import annotations

from compiler.ir.algebra import Comparison, comparison
from compiler.ir.editing import incoming
from compiler.ir.graph import predecessors
from compiler.ir.loops import Loop
from compiler.ir.nodes import Block, Const, Function, Instruction, Value
from compiler.ir.operations import is_pure, natural
from compiler.options import Options
from compiler.passes.loop_tools import Code, simple_loops

MAX_PATH = 6  # blocks
_ZERO, _ONE = Const(0), Const(1)


def batch_subtractions(function: Function, options: Options) -> bool:
    _, loops, changed = simple_loops(function)
    sources = predecessors(function)
    for loop in loops:
        (latch,) = loop.latches
        if latch.terminator.op != "jump":
            continue
        is_join = len(sources[latch]) > 1 and not latch.body and latch is not loop.header
        for last in sources[latch] if is_join else [latch]:
            if last.terminator.op == "jump" and (conditions := _path(loop, last, sources)):
                changed |= _batch(loop, last, conditions)
    return changed


def _path(loop: Loop, last: Block, sources: dict[Block, list[Block]]) -> list[Comparison] | None:
    """The conditions on the only way from the header to `last`, if that has no effect."""
    conditions = []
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


def _batch(loop: Loop, last: Block, conditions: list[Comparison]) -> bool:
    (latch,) = loop.latches
    # For each variable that the path changes, the phi whose argument is its new value.
    updates: dict[Instruction, tuple[Instruction, int]] = {}
    for phi in loop.header.phis:
        carrier, position = phi, phi.blocks.index(latch)
        if last is not latch and isinstance(merged := incoming(phi, latch), Instruction) and merged in latch.phis:
            carrier, position = merged, merged.blocks.index(last)
        elif last is not latch and incoming(phi, latch) is not phi:
            return False
        if carrier.args[position] is not phi:
            updates[phi] = carrier, position
    varying: set[Value] = {each for block in loop.blocks for each in block.instructions()}
    varying.difference_update(phi for phi in loop.header.phis if phi not in updates)

    steps: dict[Instruction, Instruction] = {}
    for phi, (carrier, position) in updates.items():
        step = carrier.args[position]
        if not isinstance(step, Instruction) or step.op not in ("add", "sub"):
            return False
        if step.args[0] is not phi or step.args[1] in varying:
            return False
        steps[phi] = step
    tested = [phi for phi in steps if any(phi in condition for condition in conditions)]
    if len(tested) != 1 or steps[tested[0]].op != "sub":
        return False
    x, y = steps[tested[0]].args
    is_strict = _strictness(conditions, x, y, varying)
    if is_strict is None or natural(y) in (0, 1):
        return False

    code = Code(steps[tested[0]].span)
    dividend = code.emit("sub", x, _ONE if is_strict else _ZERO)
    for phi, (carrier, position) in updates.items():
        if phi is x:
            carrier.args[position] = code.emit("add", code.emit("mod", dividend, y), _ONE if is_strict else _ZERO)
        else:
            total = code.emit("mul", code.emit("div", dividend, y), steps[phi].args[1])
            carrier.args[position] = code.emit(steps[phi].op, phi, total)
    last.body += code.instructions
    return True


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
