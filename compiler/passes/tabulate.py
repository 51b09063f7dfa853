"""Look up a costly function of a small number, such as the cube of a digit, in a table filled beforehand.

Only inside nested loops, where the look-ups can be expected to outnumber the entries. The table is filled by a loop
before the outermost of them, so the code of the function moves there and the program hardly grows.
"""

from __future__ import annotations

from compiler.ir import costs
from compiler.ir.editing import clone, jump, rename_incoming
from compiler.ir.graph import users
from compiler.ir.loops import Loop
from compiler.ir.nodes import Block, Const, Function, Instruction, Region, Type, Value
from compiler.ir.operations import ARITHMETIC, is_long_arithmetic
from compiler.ir.ranges import Ranges
from compiler.options import Options
from compiler.passes.loop_tools import simple_loops

MAX_ENTRIES = 16
MAX_STEPS = 8  # instructions of one function
FILLING_SIZE = 14  # of the loop around them


def tabulate(function: Function, options: Options) -> bool:
    if options.for_size:
        return False
    nest, loops, changed = simple_loops(function)
    hot = [block for block in function.blocks if nest.depth(block) > 1 and any(map(is_long_arithmetic, block.body))]
    if not hot:
        return changed
    ranges, users_of = Ranges(function), users(function)
    fillers: dict[Loop, list[Block]] = {}
    for block in hot:
        outermost = nest.innermost[block]
        while outermost.parent and outermost.parent in loops:
            outermost = outermost.parent
        trips = costs.frequency(nest.depth(block) - outermost.depth + 1)
        for root, (index, entries, steps) in _functions(block, ranges, users_of).items():
            look_up = Instruction("load", (Region("table", bounds=(0, entries - 1)), index), Type.NAT)
            computing = sum(costs.time(step, options, entries.bit_length() - 1) for step in steps)
            loading = costs.time(look_up, options)
            if costs.pays(options, trips * (computing - loading) - entries * (computing + loading), FILLING_SIZE):
                fillers.setdefault(outermost, []).append(_filler(look_up, steps, entries))
                function.regions += [each for each in look_up.args if isinstance(each, Region)]
                root.op, root.args = look_up.op, look_up.args
    for loop, blocks in fillers.items():
        _run_before(function, loop, blocks)
    return changed or bool(fillers)


def _functions(
    block: Block, ranges: Ranges, users_of: dict[Instruction, list[Instruction]]
) -> dict[Instruction, tuple[Value, int, list[Instruction]]]:
    """For each value that depends on one small number alone: that number, its count of values, and the steps from it.

    A step belongs to the function only if nothing else uses it.
    """
    found: dict[Instruction, tuple[Value, int, list[Instruction]]] = {}
    for instruction in block.body:
        if instruction.op not in ARITHMETIC:
            continue
        operands = dict.fromkeys(each for each in instruction.args if isinstance(each, Instruction))
        inner = [each for each in operands if each in found and set(users_of[each]) == {instruction}]
        leaves = {found[each][0] if each in inner else each for each in operands}
        steps = [*(step for each in inner for step in found[each][2]), instruction]
        if len(leaves) == 1 and len(steps) <= MAX_STEPS:
            high = ranges.interval(index := leaves.pop(), block).high
            if high is not None and high < MAX_ENTRIES:
                for each in inner:
                    del found[each]
                found[instruction] = (index, high + 1, steps)
    return found


def _filler(look_up: Instruction, steps: list[Instruction], entries: int) -> Block:
    """A loop of one block. Where it is entered from and where it leads are left to the caller."""
    table, index = look_up.args
    block, span = Block(), steps[-1].span
    left = Instruction("phi", (), Type.NAT, span=span)
    entry = Instruction("sub", (left, Const(1)), Type.NAT, span=span)
    left.args, left.blocks = [Const(entries), entry], [block, block]
    values: dict[Value, Value] = {index: entry}
    block.phis, block.body = [left], [entry]
    for step in steps:
        block.body.append(clone(step, values))
        values[step] = block.body[-1]
    block.body.append(Instruction("store", (table, entry, block.body[-1]), span=span))
    block.terminator = Instruction("branch", (entry, Const(0)), Type.VOID, "ne", span, (block, block))
    return block


def _run_before(function: Function, loop: Loop, fillers: list[Block]) -> None:
    (preheader,) = loop.entries
    last = Block()
    last.terminator = jump(loop.header, preheader.terminator.span)
    rename_incoming(loop.header, preheader, last)
    previous = preheader
    for block in (*fillers, last):
        previous.terminator.blocks[-1] = block
        for phi in block.phis:
            phi.blocks[0] = previous
        function.blocks.append(block)
        previous = block
