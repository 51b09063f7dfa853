"""Look at the variables of a canonical loop, add some, and count the registers that are left for them."""

from __future__ import annotations

from collections.abc import Callable, Container

from compiler.analysis.costs import CostModel
from compiler.analysis.loops import Loop
from compiler.ir.nodes import Block, Const, Instruction, Value
from compiler.ir.operations import is_long_arithmetic, natural
from compiler.passes.loops.support.arithmetic import Arithmetic

Uses = dict[Instruction, list[Instruction]]

_SCRATCH = {"mul": 2, "div": 3, "mod": 3}  # the registers that a long routine needs besides its operands


def values_of(loop: Loop) -> list[Instruction]:
    """What the loop's own blocks compute, each after its operands but for those of the header's phis."""
    return [value for block in loop.own_blocks for value in (*block.phis, *block.body)]


def loops_with(loops: list[Loop], is_wanted: Callable[[Instruction], bool]) -> list[Loop]:
    """A quick test, before any analysis: the loops that hold such an instruction, or an inner loop that does."""
    found: dict[Loop, None] = {}
    for loop in loops:
        own = (instruction for block in loop.own_blocks for instruction in block.body)
        if any(inner in found for inner in loop.children) or any(map(is_wanted, own)):
            found[loop] = None
    return [*found]


def is_test_for_zero(instruction: Instruction) -> bool:
    """Whether this is a branch that asks only if a natural is 0."""
    if instruction.op != "branch":
        return False
    left, right = map(natural, instruction.args)
    if instruction.attribute == "lt":
        return left == 0 or right == 1
    if instruction.attribute == "le":
        return left == 1 or right == 0
    return 0 in (left, right)


def may_be_linear(value: Value, loop: Loop, inside: Container[Value]) -> bool:
    """A quick test, before any algebra: whether sums and products lead from a variable of the loop to `value`."""
    seen, pending = {value}, [value]
    while pending:
        each = pending.pop()
        if each in loop.header.phis:
            return True
        if isinstance(each, Instruction) and each in inside and each.op in ("add", "sub", "mul"):
            pending += [argument for argument in each.args if argument not in seen]
            seen.update(each.args)
    return False


def new_phi(loop: Loop, start: Value) -> Instruction:
    """Add a variable to a canonical loop. The caller sets `args[1]`, its value for the next trip."""
    blocks = [*loop.entries, *loop.latches]
    phi = Instruction("phi", [start, start], start.type, span=loop.header.terminator.span, blocks=blocks)
    loop.header.phis.append(phi)
    return phi


def replace_by_offset(value: Instruction, home: Block, base: Value, offset: int) -> Value:
    """Compute `base + offset` where `value` stands, and return it."""
    code = Arithmetic(value.span)
    result = code.emit("add" if offset > 0 else "sub", base, Const(abs(offset)))
    position = 0 if value.op == "phi" else home.body.index(value)
    home.body[position:position] = code.instructions
    return result


def operands(loop: Loop, ignored: Container[Instruction]) -> set[Value]:
    """What the loop's instructions use, but for the `ignored` ones. Its phis hold on to nothing from outside."""
    instructions = (each for block in loop.blocks for each in (*block.body, block.terminator))
    return {argument for each in instructions if each not in ignored for argument in each.args}


def spare_registers(loop: Loop, costs: CostModel) -> int:
    """About how many more values the loop could keep without spilling; negative if it spills already."""
    carried, inner = len(loop.header.phis), loop
    while inner.children:  # down the most demanding inner loops
        outer, inner = inner, max(inner.children, key=lambda child: len(child.header.phis))
        # A variable that only the inner loop works on has a phi in both headers, but one register.
        handed_on = {argument for phi in inner.header.phis for argument in phi.args}.intersection(outer.header.phis)
        carried += len(inner.header.phis) - len(handed_on - operands(outer, ()))
    return spare_registers_of(loop.blocks, carried, costs)


def spare_registers_of(blocks: list[Block], carried: int, costs: CostModel) -> int:
    """The same for a loop that would be made of these blocks, and carry so many variables."""
    instructions = [instruction for block in blocks for instruction in (*block.body, block.terminator)]
    inside = {*instructions, *(phi for block in blocks for phi in block.phis)}
    outside = {arg for each in instructions for arg in each.args if isinstance(arg, Instruction) and arg not in inside}
    scratch = max((_SCRATCH[each.op] for each in instructions if is_long_arithmetic(each)), default=1)
    return costs.machine.registers - len(outside) - carried - scratch
