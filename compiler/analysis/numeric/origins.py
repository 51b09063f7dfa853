"""Whether the input can make a number long for free.

Reading a number costs the same whatever its length, while arithmetic pays for each bit that it adds. So a rewrite whose
time grows with the length of a number can lose without bound only if that number descends from the input.
"""

from __future__ import annotations

from compiler.analysis.loops import Loop, LoopNest
from compiler.analysis.numeric.ranges import Ranges
from compiler.ir.editing import incoming
from compiler.ir.nodes import Block, Const, Instruction, Value
from compiler.ir.operations import ARITHMETIC

SHORT = 1 << 64  # a number up to this counts as no longer than a constant
MAX_ORIGINS = 32  # values that one question may look at


def is_homegrown(value: Value, block: Block, ranges: Ranges, nest: LoopNest) -> bool:
    """Whether the function builds the value from short numbers alone, which pays for one more pass over it in `block`.

    A block in a loop would make that pass in every trip, so there the value may grow only by adding constants.
    """
    by_steps = block in nest.innermost
    origins = [value]
    for origin in origins:
        if not isinstance(origin, Instruction):
            continue
        home = ranges.home.get(origin, block)
        high = ranges.interval(origin, block if origin is value else home).high
        if high is not None and high <= SHORT:
            continue
        loop = nest.innermost.get(home)
        if not by_steps and loop and _counts_down(origin, loop):
            continue
        sources = _sources(origin, ranges, by_steps)
        if sources is None or len(origins) + len(sources) > MAX_ORIGINS:
            return False
        origins += [source for source in sources if source not in origins]
    return True


def _counts_down(value: Instruction, loop: Loop) -> bool:
    """Whether the loop ends only once constant steps have brought the value down to a constant, wherever it started."""
    test = loop.header.terminator
    if value not in loop.header.phis or test.attribute not in ("lt", "le") or test.args[1] is not value:
        return False
    steps = (incoming(value, latch) for latch in loop.latches)
    return (
        isinstance(test.args[0], Const)
        and loop.exits() == [(loop.header, test.blocks[1])]
        and all(_is_step_down(step, value) for step in steps)
    )


def _is_step_down(step: Value, value: Instruction) -> bool:
    if not isinstance(step, Instruction) or step.op != "sub":
        return False
    return step.args[0] is value and isinstance(step.args[1], Const)


def _sources(value: Instruction, ranges: Ranges, by_steps: bool) -> list[Value] | None:
    """What the value gets its length from; None if that is not known."""
    if value.op == "phi":
        return value.args
    if value.op in ("sub", "div", "mod"):
        return value.args[:1]
    if value.op == "load" and value.args[0] in ranges.stores:
        return [stored for stored, _ in ranges.stores[value.args[0]]]
    is_step = value.op == "add" and isinstance(value.args[1], Const)
    return value.args if is_step or (value.op in ARITHMETIC and not by_steps) else None
