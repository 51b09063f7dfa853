"""Run the trips of two loops together, and tell what may change places for that."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from compiler.analysis.aliasing import Aliasing
from compiler.analysis.loops import Loop
from compiler.ir.editing import jump, rename_incoming, retarget
from compiler.ir.nodes import Block, Effect, Instruction
from compiler.ir.operations import effect, is_pure


class WhileLoop(NamedTuple):
    """The blocks by which a loop with one test, at its top, is joined to other code."""

    preheader: Block
    header: Block
    first: Block  # of the body
    latch: Block
    after: Block

    def copied(self, copies: Mapping[Block, Block]) -> WhileLoop:
        return WhileLoop(*(copies.get(block, block) for block in self))


def as_while_loop(loop: Loop) -> WhileLoop | None:
    """For a canonical loop that makes no call, and is left only by its header, which does just arithmetic."""
    header, exits = loop.header, loop.exits()
    if [source for source, _ in exits] != [header] or header in loop.latches:
        return None
    if not all(map(is_pure, header.body)):
        return None
    if any(each.op == "call" for each in instructions_of(loop.blocks)):
        return None
    first = next(target for target in header.successors if target in loop)
    return WhileLoop(loop.entries[0], header, first, loop.latches[0], exits[0][1])


def instructions_of(blocks: Iterable[Block]) -> list[Instruction]:
    return [instruction for block in blocks for instruction in block.instructions()]


def conflicts(
    earlier: Iterable[Instruction], later: Iterable[Instruction], aliasing: Aliasing
) -> list[tuple[Instruction, Instruction]]:
    """The pairs whose order may matter: both use the console, or they use one variable and not only to read it."""
    firsts, seconds = ([each for each in code if effect(each) in _ORDERED] for code in (earlier, later))
    return [(first, second) for first in firsts for second in seconds if _conflict(first, second, aliasing)]


_ORDERED = (Effect.READS, Effect.WRITES, Effect.CONSOLE)


def _conflict(first: Instruction, second: Instruction, aliasing: Aliasing) -> bool:
    if Effect.CONSOLE in (effect(first), effect(second)):
        return effect(first) is effect(second)
    return "store" in (first.op, second.op) and aliasing.may_reach(first, second.args[0])


def fuse(one: WhileLoop, two: WhileLoop) -> None:
    """Let each trip of `one` go on into the body of `two`, whose test is dropped.

    The preheader of `two` then leads straight to what followed `two`. The caller has made sure that `two` needs nothing
    from it, and removes the header that is cut off.
    """
    rename_incoming(one.header, one.latch, two.latch)
    rename_incoming(two.header, two.preheader, one.preheader)
    one.header.phis += two.header.phis
    one.header.body += two.header.body
    retarget(one.latch, one.header, two.first)
    rename_incoming(two.first, two.header, one.latch)
    retarget(two.latch, two.header, one.header)
    two.preheader.terminator = jump(two.after, two.header.terminator.span)
    rename_incoming(two.after, two.header, two.preheader)
    two.header.phis, two.header.body, two.header.terminator = [], [], Instruction("return")
