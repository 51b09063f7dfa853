"""Share one division between `a / b` and `a % b`.

The division loop yields both results, and the targets take both from it when they stand in the same block. So the later
of the two moves up beside the earlier. Needs value numbering, so that equal operands are the same value, and must
follow `sink`. Keeps the control flow.
"""

from __future__ import annotations

from compiler.ir.graph import Dominators
from compiler.ir.loops import LoopNest, find_loops
from compiler.ir.nodes import Block, Const, Function, Instruction, Value
from compiler.ir.operations import is_long_division
from compiler.options import Options


def pair_divisions(function: Function, options: Options) -> bool:
    dominators = Dominators(function)
    nest = find_loops(function)
    latest: dict[tuple[str, Value, Value], tuple[Instruction, Block]] = {}
    followers: dict[Instruction, list[Instruction]] = {}
    for block in sorted(dominators.order, key=dominators.preorder.__getitem__):
        for instruction in filter(is_long_division, block.body):
            dividend, divisor = instruction.args
            first, home = latest.get(("mod" if instruction.op == "div" else "div", dividend, divisor), (None, block))
            if (
                first
                and dominators.dominates(home, block)
                and _is_worthwhile(first, home, block, nest, dominators, options)
            ):
                followers.setdefault(first, []).append(instruction)
            else:
                latest[instruction.op, dividend, divisor] = (instruction, block)

    moved = {instruction for group in followers.values() for instruction in group}
    changed = False
    for block in dominators.order if moved else ():
        body = [each for first in block.body if first not in moved for each in (first, *followers.get(first, ()))]
        changed |= body != block.body
        block.body = body
    return changed


def _is_worthwhile(
    first: Instruction, home: Block, block: Block, nest: LoopNest, dominators: Dominators, options: Options
) -> bool:
    """A remainder comes free with a quotient. A quotient slows a remainder down, so it must be wanted often enough."""
    if first.op == "div" or home is block or options.for_size:
        return True
    if nest.depth(block) < nest.depth(home):
        return False
    test = home.terminator
    if test.attribute not in ("eq", "ne") or set(test.args) != {first, Const(0)} or isinstance(first.args[1], Const):
        return True
    # An unknown number seldom divides another.
    exact = test.blocks[test.attribute == "ne"]
    return not (dominators.predecessors[exact] == [home] and dominators.dominates(exact, block))
