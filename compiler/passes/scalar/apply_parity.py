"""Use what is known of parity: decide `x % 2` and tests of equality, and halve an odd x before working on it.

An odd x is 2h + 1 for h = x / 2. It is 1 just when h is 0, and for an odd a the half of `a * x + b` is
`(a / 2) * x + h + (b + 1) / 2`. Where a test for 1 is the only way to such a half, one shift then serves both.
"""

from __future__ import annotations

from compiler.analysis.costs import CostModel
from compiler.analysis.numeric.algebra import comparison
from compiler.analysis.numeric.linear import LinearForm, LinearForms
from compiler.analysis.numeric.parity import Parities, is_parity
from compiler.ir.editing import decide_branch, remove_unreachable, replace_uses
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value
from compiler.ir.operations import natural


def apply_parity(function: Function, costs: CostModel) -> bool:
    if not any(is_parity(instruction) for block in function.blocks for instruction in block.body):
        return False
    remove_unreachable(function)
    parities = Parities(function)
    forms, predecessors = LinearForms(parities.ranges), parities.ranges.dominators.predecessors
    replacements: dict[Instruction, Value] = {}
    halvings, unequal = [], []
    for block in function.blocks:
        for bit in filter(is_parity, block.body):
            if (parity := parities.of(bit.args[0], block)) is not None:
                replacements[bit] = Const(parity)
        branch = block.terminator
        if branch.attribute in ("eq", "ne") and {parities.of(side, block) for side in branch.args} == {0, 1}:
            unequal.append(block)
            continue
        for arm in block.successors:
            if predecessors[arm] != [block]:  # on another way in, the number may be even, or a new one
                continue
            odd = _above_one(block, arm)
            if odd and parities.of(odd, block) == 1 and (halves := _halves(odd, arm, forms)):
                halvings.append((block, arm, odd, halves))
    for block, arm, odd, halves in halvings:
        replacements.update(_halve_first(block, arm, odd, halves))
    for block in unequal:
        decide_branch(block, block.terminator.attribute == "ne")
    return replace_uses(function, replacements) | remove_unreachable(function) | bool(unequal)


def _above_one(block: Block, arm: Block) -> Instruction | None:
    """The value that is not 1, or is above 1, just when control takes this edge."""
    match comparison(block, arm):
        case ("ne", Instruction() as value, one) | ("lt", one, Instruction() as value) if one is Const(1):
            return value
    return None


def _halves(odd: Instruction, block: Block, forms: LinearForms) -> dict[Instruction, tuple[int, int]]:
    """The block's instructions that halve `a * odd + b`, each with its a and b."""
    found = {}
    for instruction in block.body:
        if instruction.op == "div" and natural(instruction.args[1]) == 2:
            form = forms.of(instruction.args[0])
            factor = form.terms.get(odd, 0)
            if len(form.terms) == 1 and factor % 2 == 1:
                found[instruction] = (factor, form.constant)
    return found


def _halve_first(
    block: Block, arm: Block, odd: Instruction, halves: dict[Instruction, tuple[int, int]]
) -> dict[Instruction, Value]:
    branch = block.terminator
    half = Instruction("div", (odd, Const(2)), Type.NAT, span=branch.span)
    block.body.append(half)
    branch.attribute, branch.args = "ne" if branch.blocks[0] is arm else "eq", [half, Const(0)]
    replacements = {}
    for instruction, (factor, constant) in halves.items():
        code: list[Instruction] = []
        form = LinearForm({half: 1, odd: 1}, (constant + 1) // 2).plus(LinearForm({odd: 1}), factor // 2 - 1)
        replacements[instruction] = form.append_to(code, instruction.span)
        position = arm.body.index(instruction)
        arm.body[position:position] = code
    return replacements
