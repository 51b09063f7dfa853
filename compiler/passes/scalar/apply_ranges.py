"""Use what `Ranges` proves: decide branches, and put constants for values that can be only one number."""

from __future__ import annotations

from compiler.analysis.costs import CostModel
from compiler.analysis.numeric.facts import Place
from compiler.analysis.numeric.ranges import Ranges, ranges_of
from compiler.ir.editing import decide_branch, remove_unreachable, replace_uses
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value
from compiler.ir.operations import ARITHMETIC

CHEAP_CONSTANT = 4  # up to this, building a number costs no more than keeping it in a register


def apply_ranges(function: Function, costs: CostModel) -> bool:
    remove_unreachable(function)
    ranges = ranges_of(function)
    replacements: dict[Instruction, Value] = {}
    narrowed: list[tuple[Instruction, int, Const]] = []
    outcomes: dict[Block, bool] = {}
    for block in function.blocks:
        for phi in block.phis:
            if equal := _constant(ranges, phi, block) or _covering_value(ranges, phi, block):
                replacements[phi] = equal
        for instruction in block.body:
            if instruction.op in ARITHMETIC and (equal := _constant(ranges, instruction, block)):
                replacements[instruction] = equal
                continue
            for index, argument in enumerate(instruction.args):
                equal = _constant(ranges, argument, block)
                if equal and (instruction.op in ("mul", "div", "mod") or int(equal.value) <= CHEAP_CONSTANT):
                    narrowed.append((instruction, index, equal))
        branch = block.terminator
        if branch.op == "branch":
            outcome = ranges.decide(str(branch.attribute), branch.args[0], branch.args[1], block)
            if outcome is not None:
                outcomes[block] = outcome

    # Changes wait until now, since each may undermine the proof of another.
    for instruction, index, constant in narrowed:
        instruction.args[index] = constant
    replace_uses(function, replacements)
    for block, outcome in outcomes.items():
        decide_branch(block, outcome)
    remove_unreachable(function)
    return bool(replacements or narrowed or outcomes)


def _constant(ranges: Ranges, value: Value, place: Place) -> Const | None:
    if not isinstance(value, Instruction) or value.type is not Type.NAT:
        return None
    low, high = ranges.interval(value, place)
    return Const(low) if low == high else None


def _covering_value(ranges: Ranges, phi: Instruction, block: Block) -> Value | None:
    """A value that equals the phi on every edge: its one variable argument, or else what the branch above tested."""
    variables = list(dict.fromkeys(argument for argument in phi.args if isinstance(argument, Instruction)))
    if len(variables) > 1 or phi.type is not Type.NAT:
        return None
    for value in variables or ranges.dominators.parent[block].terminator.args:
        if not isinstance(value, Instruction) or not ranges.dominators.dominates(ranges.home[value], block):
            continue
        constants = ((each, source) for each, source in zip(phi.args, phi.blocks, strict=True) if each is not value)
        if ranges.home[value] is not block and all(_constant(ranges, value, (at, block)) == k for k, at in constants):
            return value
    return None
