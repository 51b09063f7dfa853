"""Compute sums, differences and multiples from their linear forms, where that is cheaper than as written.

First, values with the same form are merged: after `a := a + b; b := a - b`, `b` is the old `a`. Then each web of linear
instructions is rebuilt from the forms of the values that leave it, as a whole or value by value. Keeps the control
flow.
"""

from __future__ import annotations

from collections import Counter

from compiler.analysis.costs import CostModel, frequency_at
from compiler.analysis.loops import find_loops
from compiler.analysis.numeric.linear import LinearForm, LinearForms, linear_forms_of
from compiler.ir.editing import remove_unreachable, replace_uses
from compiler.ir.graph import users
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value
from machine.support.graph import postorder

HOLDING_COST = 2  # of keeping one more atom alive until the rebuilt value is computed


def combine_linear(function: Function, costs: CostModel) -> bool:
    remove_unreachable(function)
    forms = linear_forms_of(function)
    changed = _merge_equal(function, forms)
    return _Rebuilder(function, forms, costs).run() or changed


def _is_linear(value: Value, forms: LinearForms) -> bool:
    return isinstance(value, Instruction) and value.op in ("add", "sub", "mul") and not forms.is_atom(value)


def _merge_equal(function: Function, forms: LinearForms) -> bool:
    replacements: dict[Instruction, Value] = {}
    available: dict[LinearForm, Instruction] = {}
    added: dict[Block, list[LinearForm]] = {}
    for block, entering in forms.ranges.dominators.walk():
        if not entering:
            for form in added.pop(block):
                del available[form]
            continue
        added[block] = []
        for instruction in block.body:
            if not _is_linear(instruction, forms):
                continue
            form = forms.of(instruction)
            if not form.terms:
                replacements[instruction] = Const(max(form.constant, 0))
            elif not form.constant and list(form.terms.values()) == [1]:
                (replacements[instruction],) = form.terms
            elif form in available:
                replacements[instruction] = available[form]
            else:
                available[form] = instruction
                added[block].append(form)
    return replace_uses(function, replacements)


class _Rebuilder:
    def __init__(self, function: Function, forms: LinearForms, costs: CostModel) -> None:
        self.function = function
        self.forms = forms
        self.costs = costs
        self.nest = find_loops(function)
        self.users = users(function)
        self.linear = dict.fromkeys(each for each in self.users if _is_linear(each, forms))

    def run(self) -> bool:
        chosen: dict[Instruction, tuple[list[Instruction], Value]] = {}
        for web in self.webs():
            roots = [value for value in web if any(user not in self.linear for user in self.users[value])]
            rebuilt = {root: self.rebuild(root) for root in roots}
            gains = {root: self.gain(self.only_for(root), [root], rebuilt) for root in roots}
            if self.gain(web, roots, rebuilt) <= sum(gain for gain in gains.values() if gain > 0):
                roots = [root for root in roots if gains[root] > 0]
            chosen.update((root, rebuilt[root]) for root in roots)
        for block in self.function.blocks if chosen else ():
            block.body = [new for old in block.body for new in (chosen[old][0] if old in chosen else [old])]
        return replace_uses(self.function, {root: value for root, (_, value) in chosen.items()})

    def webs(self) -> list[list[Instruction]]:
        """The groups of more than one linear instruction that feed each other."""

        def neighbours(value: Instruction) -> list[Instruction]:
            near = (*value.args, *self.users[value])
            return [each for each in near if isinstance(each, Instruction) and each in self.linear]

        webs = []
        seen: set[Instruction] = set()
        for value in self.linear:
            if value not in seen:
                webs.append(postorder([value], neighbours))
                seen.update(webs[-1])
        return [web for web in webs if len(web) > 1]

    def only_for(self, root: Instruction) -> list[Instruction]:
        """The root and the linear instructions that would die with it."""
        dying = [root]
        lost: Counter[Value] = Counter()
        for instruction in dying:
            for argument in instruction.args:
                lost[argument] += 1
                is_linear = isinstance(argument, Instruction) and argument in self.linear
                if is_linear and isinstance(argument, Instruction) and lost[argument] == len(self.users[argument]):
                    dying.append(argument)
        return dying

    def rebuild(self, root: Instruction) -> tuple[list[Instruction], Value]:
        code: list[Instruction] = []

        def emit(op: str, left: Value, right: Value) -> Value:
            code.append(Instruction(op, (left, right), Type.NAT, span=root.span))
            return code[-1]

        return code, self.forms.of(root).build(emit)

    def gain(
        self,
        old: list[Instruction],
        roots: list[Instruction],
        rebuilt: dict[Instruction, tuple[list[Instruction], Value]],
    ) -> int:
        gain = sum(self.cost([instruction], instruction) for instruction in old)
        for root in roots:
            gain -= self.cost(rebuilt[root][0], root) + HOLDING_COST * max(len(self.forms.of(root).terms) - 2, 0)
        return gain

    def cost(self, code: list[Instruction], beside: Instruction) -> int:
        if self.costs.for_size:
            return sum(self.costs.size(instruction) for instruction in code)
        often = frequency_at(self.nest.depth(self.forms.ranges.home[beside]))
        return often * sum(self.costs.time(instruction) for instruction in code)
