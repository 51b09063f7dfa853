"""Apply the identities of naturals that need a proof, such as `(a - b) + b = a` where `b <= a`.

The rules are in `support/rules.py`. The simplifier applies those that need no proof whenever code changes; this pass
asks `Ranges`, and so runs only a few times. It makes one sweep, operands first. A rule may add a branch.
"""

from __future__ import annotations

from collections import Counter

from compiler.analysis.costs import CostModel
from compiler.analysis.loops import find_loops
from compiler.analysis.numeric.origins import is_homegrown
from compiler.analysis.numeric.ranges import ranges_of
from compiler.ir.editing import jump, remove_unreachable, rename_incoming, replace_uses, resolve
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value
from compiler.ir.operations import ARITHMETIC, fold, natural
from compiler.passes.scalar.support.patterns import Bindings, Pattern, RuleSet, Term, evaluate
from compiler.passes.scalar.support.rules import ALL_RULES

MAX_CHAIN = 8  # rewrites that may follow from one instruction


def rewrite(function: Function, costs: CostModel) -> bool:
    remove_unreachable(function)
    return Rewriter(function, ALL_RULES).run()


class Rewriter:
    """One sweep. It is the `Site` of the instruction `origin`, in `block`."""

    def __init__(self, function: Function, rules: RuleSet) -> None:
        self.function = function
        self.rules = rules
        self.ranges = ranges_of(function)
        self.nest = find_loops(function)
        self.uses = Counter(each for user in function.instructions() for each in user.args if type(each) is Instruction)
        self.replacements: dict[Instruction, Value] = {}
        self.arms: dict[Instruction, list[Block]] = {}  # of each `select`
        self.block = function.blocks[0]
        self.origin = self.block.terminator
        self.fuel = 0

    def run(self) -> bool:
        changed = False
        for block in self.ranges.dominators.order:
            self.block = block
            body, self.block.body = self.block.body, []
            for instruction in body:
                self._start(instruction)
                if instruction.op not in ARITHMETIC:
                    self.block.body.append(instruction)
                elif (value := self._place(instruction)) is not instruction:
                    self.replacements[instruction] = value
                    self._count_uses([value], self.uses[instruction])
            self._start(self.block.terminator)
            if self.origin.op == "branch" and self.origin.args[0].type is Type.NAT:
                while self.fuel and self._rewrite_branch(self.origin):
                    changed = True
        if self.arms:
            self.function.blocks = [new for old in self.function.blocks for new in _expand_selects(old, self.arms)]
        return replace_uses(self.function, self.replacements) or changed

    def allows(self, mark: str, operand: Instruction) -> bool:
        home = self.ranges.home.get(operand)
        if mark == "!":
            return self.uses[operand] <= 1 and home is self.block
        loop = self.nest.innermost.get(self.block)
        return loop is None or (home is not None and home in loop)

    def holds(self, condition: str, values: list[Value]) -> bool:
        match condition:
            case "variable":
                return not isinstance(values[0], Const)
            case "nonzero":  # not the constant 0
                return values[0] != Const(0)
            case "costly":  # dividing by it takes more than shifts
                number = natural(values[0])
                return number is None or number.bit_count() > 1
            case "not_stepped":
                return not _is_stepped(*values)
            case "quick_product":  # it takes a round for each bit of the smaller factor, so one must be paid for
                return any(is_homegrown(factor, self.block, self.ranges, self.nest) for factor in values)
        return self.ranges.proves(condition, values[0], values[1], self.block)

    def _start(self, instruction: Instruction) -> None:
        self.origin, self.fuel = instruction, MAX_CHAIN
        if self.replacements:
            instruction.args = [resolve(argument, self.replacements) for argument in instruction.args]

    def _count_uses(self, values: list[Value], change: int) -> None:
        for value in values:
            if isinstance(value, Instruction):
                self.uses[value] += change

    def _place(self, instruction: Instruction) -> Value:
        """Append an arithmetic instruction to the block, or else what it rewrites to. Returns the value."""
        if constant := fold(instruction):
            return constant
        left, right = instruction.args
        if self.fuel and (found := self.rules.find(instruction.op, left, right, self)):
            self.fuel -= 1
            self._count_uses(instruction.args, -1)
            return self._build(*found)
        self.block.body.append(instruction)
        return instruction

    def _rewrite_branch(self, branch: Instruction) -> bool:
        found = self.rules.find_for_branch(branch, self)
        if found is None:
            return False
        assert isinstance(found.result, Term)
        self.fuel -= 1
        self._count_uses(branch.args, -1)
        branch.attribute = found.result.op
        branch.args = [self._build(each, found.bindings) for each in found.result.operands]
        self._count_uses(branch.args, 1)
        return True

    def _build(self, pattern: Pattern, bindings: Bindings) -> Value:
        if not isinstance(pattern, Term) or pattern.op == "root":
            return evaluate(pattern, bindings)
        if pattern.op == "select":
            return self._select(pattern, bindings)
        args = [self._build(each, bindings) for each in pattern.operands]
        instruction = Instruction(pattern.op, args, Type.NAT, span=self.origin.span)
        self._count_uses(args, 1)
        self.ranges.adopt(instruction, self.block)
        return self._place(instruction)

    def _select(self, pattern: Term, bindings: Bindings) -> Value:
        """Leave a placeholder in the block, and keep the code of its arms aside."""
        condition, *choices = pattern.operands
        assert isinstance(condition, Term)
        left, right = (self._build(each, bindings) for each in condition.operands)
        outcome = self.ranges.decide(condition.op, left, right, self.block)
        if outcome is not None:
            return self._build(choices[0] if outcome else choices[1], bindings)
        select = Instruction("select", (left, right), Type.NAT, condition.op, self.origin.span)
        body, arms = self.block.body, [Block(), Block()]
        for arm, choice in zip(arms, choices, strict=True):
            self.block.body = arm.body
            select.args.append(self._build(choice, bindings))
        self.block.body = body
        body.append(select)
        self.arms[select] = arms
        self._count_uses(select.args, 1)
        self.ranges.adopt(select, self.block)
        return select


def _is_stepped(value: Value, step: Value) -> bool:
    """Once a loop has added the step to its variable, the old value is gone, and using it would cost a copy."""
    updates = value.args if isinstance(value, Instruction) and value.op == "phi" else []
    return any(isinstance(each, Instruction) and each.op == "add" and {value, step} == {*each.args} for each in updates)


def _expand_selects(block: Block, arms: dict[Instruction, list[Block]]) -> list[Block]:
    """Turn each placeholder of a block into a branch and a phi. Returns the blocks that this makes of it."""
    blocks = [block]
    body, terminator, block.body = block.body, block.terminator, []
    for instruction in body:
        if instruction not in arms:
            blocks[-1].body.append(instruction)
            continue
        join, span, compared = Block(), instruction.span, instruction.args[:2]
        blocks[-1].terminator = Instruction(
            "branch", compared, Type.VOID, instruction.attribute, span, arms[instruction]
        )
        for arm in arms[instruction]:
            blocks += _expand_selects(arm, arms)
            blocks[-1].terminator = jump(join, span)
            instruction.blocks.append(blocks[-1])
        instruction.op, instruction.attribute, instruction.args = "phi", None, instruction.args[2:]
        join.phis.append(instruction)
        blocks.append(join)
    if len(blocks) > 1:
        blocks[-1].terminator = terminator
        for successor in dict.fromkeys(terminator.blocks):
            rename_incoming(successor, block, blocks[-1])
    return blocks
