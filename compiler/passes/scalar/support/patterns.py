"""Rewrite rules on naturals, written as patterns, and the engine that applies them.

In `(div (mul! x k) y)`, `x`, `y` and `z` stand for any value, `j` and `k` for any constant, and a number for itself.
`!` asks that the inner value have no other use and lie in the same block, so that the rewrite really removes it.
`@` asks that it lie in every loop that the outer one does, so that a result which does its work again does so no more
often than the source did.
Sums, products and `eq` match in either order. A branch is matched as `eq` or `lt`; `ne` and `le` are their negations.

A condition is a comparison that `Ranges` must prove, or one of the `PREDICATES`. A result may hold
`(select CONDITION THEN OTHERWISE)`, which becomes a branch.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cache, cached_property
from math import isqrt
from typing import Any, NamedTuple

from compiler.analysis.loops import LoopNest, find_loops
from compiler.analysis.numeric.origins import is_homegrown
from compiler.analysis.numeric.ranges import Ranges
from compiler.ir.editing import jump, rename_incoming, replace_uses, resolve
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value
from compiler.ir.operations import ARITHMETIC, fold, natural, negate

Term = Any  # a name, a `Const`, or a tuple of an operation and its terms
Bindings = dict[str, Value]

MAX_CHAIN = 8  # rewrites that may follow from one instruction


class Rule(NamedTuple):
    pattern: str
    result: str
    conditions: str = ""


@cache
def parse(text: str) -> tuple[Term, ...]:
    stack: list[list[Term]] = [[]]
    for token in text.replace("(", " ( ").replace(")", " ) ").split():
        if token == "(":
            stack.append([])
        elif token == ")":
            finished = tuple(stack.pop())
            stack[-1].append(finished)
        else:
            stack[-1].append(Const(int(token)) if token.isdigit() else token)
    return tuple(stack[0])


def _is_costly(site: Rewriter, divisor: Value) -> bool:
    """Dividing by it takes more than shifts."""
    number = natural(divisor)
    return number is None or number.bit_count() > 1


def _within_twice(site: Rewriter, value: Value, modulus: Value, short: Value) -> bool:
    """`value + short <= 2 * modulus`, unless the modulus is 0."""
    ranges, block = site.ranges, site.block
    slack = -(natural(short) or 0)
    high = ranges.interval(value, block).high
    if high is not None and high <= 2 * max(ranges.interval(modulus, block).low, 1) + slack:
        return True
    if isinstance(value, Instruction) and value.op == "sub":
        value = value.args[0]
    terms = [value, Const(0)]
    if isinstance(value, Instruction) and value.op == "add":
        terms = value.args
    elif isinstance(value, Instruction) and value.op == "mul" and value.args[1] == Const(2):
        terms = [value.args[0]] * 2
    return any(
        ranges.at_most_unless_zero(first, modulus, slack, block)
        and ranges.at_most_unless_zero(second, modulus, 0, block)
        for first, second in (terms, terms[::-1])
    )


def _is_not_stepped(site: Rewriter, value: Value, step: Value) -> bool:
    """Once a loop has added the step to its variable, the old value is gone, and using it would cost a copy."""
    updates = value.args if isinstance(value, Instruction) and value.op == "phi" else []
    return not any(
        isinstance(each, Instruction) and each.op == "add" and {value, step} == set(each.args) for each in updates
    )


def _is_quick_product(site: Rewriter, left: Value, right: Value) -> bool:
    """A product takes a round for each bit of its smaller factor, so the length of one must have been paid for."""
    return any(is_homegrown(factor, site.block, site.ranges, site.nest) for factor in (left, right))


PREDICATES: dict[str, Callable[..., bool]] = {
    "variable": lambda site, value: not isinstance(value, Const),
    "nonzero": lambda site, value: value != Const(0),  # not the constant 0
    "not_stepped": _is_not_stepped,
    "costly": _is_costly,
    "quick_product": _is_quick_product,
    "within_twice": _within_twice,
}


class Rewriter:
    """Applies a table of rules once to every instruction of a function, operands first."""

    def __init__(self, function: Function, rules: Iterable[Rule], ranges: Ranges) -> None:
        self.function = function
        self.ranges = ranges
        self.rules: dict[str, list[tuple[Term, Rule]]] = {}
        for rule in rules:
            (pattern,) = parse(rule.pattern)
            self.rules.setdefault(pattern[0], []).append((pattern, rule))
        self.uses = Counter(argument for each in function.instructions() for argument in each.args)
        self.replacements: dict[Instruction, Value] = {}
        self.arms: dict[Instruction, list[Block]] = {}  # of each `select`
        self.block = function.blocks[0]
        self.origin = self.block.terminator  # the instruction being rewritten
        self.fuel = 0

    def run(self) -> bool:
        changed = False
        for block in self.ranges.dominators.order:
            self.block = block
            body, block.body = block.body, []
            for instruction in body:
                self.start(instruction)
                if instruction.op not in ARITHMETIC:
                    self.block.body.append(instruction)
                elif (value := self.place(instruction)) is not instruction:
                    self.replacements[instruction] = value
                    self.uses[value] += self.uses[instruction]
            self.start(self.block.terminator)
            if self.origin.op == "branch" and self.origin.args[0].type is Type.NAT:
                while self.fuel and self.rewrite_branch(self.origin):
                    changed = True
        if self.arms:
            self.function.blocks = [new for old in self.function.blocks for new in _expand_selects(old, self.arms)]
        return replace_uses(self.function, self.replacements) or changed

    def start(self, instruction: Instruction) -> None:
        self.origin, self.fuel = instruction, MAX_CHAIN
        if self.replacements:
            instruction.args = [resolve(argument, self.replacements) for argument in instruction.args]

    def place(self, instruction: Instruction) -> Value:
        """Append an arithmetic instruction to the block, or else what it rewrites to. Returns the value."""
        if constant := fold(instruction):
            return constant
        if instruction.op in ("add", "mul") and isinstance(instruction.args[0], Const):
            instruction.args.reverse()
        if found := self.find(instruction.op, instruction.args):
            return self.build(*found)
        self.block.body.append(instruction)
        return instruction

    def rewrite_branch(self, branch: Instruction) -> bool:
        test = (str(branch.attribute), branch.args[0], branch.args[1])
        negated = test[0] in ("ne", "le")
        relation, *args = negate(*test) if negated else test
        found = self.find(str(relation), args)
        if found is None:
            return False
        (relation, left, right), bindings = found
        test = (str(relation), self.build(left, bindings), self.build(right, bindings))
        branch.attribute, branch.args[0], branch.args[1] = negate(*test) if negated else test
        self.uses.update(branch.args)
        return True

    def find(self, op: str, args: list[Value]) -> tuple[Term, Bindings] | None:
        """The result of the first rule that applies."""
        for pattern, rule in self.rules.get(op, ()) if self.fuel else ():
            for bindings in self.match_arguments(pattern, args, {}):
                if all(self.check(condition, bindings) for condition in parse(rule.conditions)):
                    self.fuel -= 1
                    self.uses.subtract(args)
                    return parse(rule.result)[0], bindings
        return None

    def match_arguments(self, pattern: Term, args: list[Value], bindings: Bindings) -> Iterator[Bindings]:
        for first, second in (args, args[::-1]) if pattern[0].rstrip("!@") in ("add", "mul", "eq") else (args,):
            for partial in self.match(pattern[1], first, bindings):
                yield from self.match(pattern[2], second, partial)

    def match(self, term: Term, value: Value, bindings: Bindings) -> Iterable[Bindings]:
        if isinstance(term, tuple):
            if not isinstance(value, Instruction) or not term[0].startswith(value.op):
                return ()
            if term[0].endswith("!") and (self.uses[value] > 1 or self.ranges.home.get(value) is not self.block):
                return ()
            if term[0].endswith("@") and not self.runs_as_often(value):
                return ()
            return self.match_arguments(term, value.args, bindings)
        if isinstance(term, Const) or term in bindings:
            return (bindings,) if bindings.get(term, term) == value else ()
        return () if term in "jk" and not isinstance(value, Const) else ({**bindings, term: value},)

    @cached_property
    def nest(self) -> LoopNest:
        return find_loops(self.function)

    def runs_as_often(self, operand: Instruction) -> bool:
        """Whether the operand is computed anew for each run of the present block."""
        loop, home = self.nest.innermost.get(self.block), self.ranges.home.get(operand)
        return loop is None or (home is not None and home in loop)

    def check(self, condition: Term, bindings: Bindings) -> bool:
        """The terms of a condition compute on constants only, so they add no code."""
        name, *terms = condition
        values = [self.evaluate(term, bindings) for term in terms]
        if name in PREDICATES:
            return PREDICATES[name](self, *values)
        return self.ranges.proves(name, values[0], values[1], self.block)

    def evaluate(self, term: Term, bindings: Bindings) -> Value:
        if not isinstance(term, tuple):
            return bindings[term] if isinstance(term, str) else term
        instruction = Instruction(term[0], (self.evaluate(each, bindings) for each in term[1:]), Type.NAT)
        return fold(instruction) or instruction

    def build(self, term: Term, bindings: Bindings) -> Value:
        if not isinstance(term, tuple):
            return self.evaluate(term, bindings)
        op, *operands = term
        if op == "root":
            return Const(isqrt(natural(self.build(operands[0], bindings)) or 0))
        if op == "select":
            return self.select(operands[0], operands[1:], bindings)
        instruction = Instruction(
            op, [self.build(each, bindings) for each in operands], Type.NAT, span=self.origin.span
        )
        self.uses.update(instruction.args)
        self.ranges.adopt(instruction, self.block)
        return self.place(instruction)

    def select(self, condition: Term, choices: list[Term], bindings: Bindings) -> Value:
        """Leave a placeholder in the block, and keep the code of its arms aside."""
        relation, left, right = condition[0], self.build(condition[1], bindings), self.build(condition[2], bindings)
        outcome = self.ranges.decide(relation, left, right, self.block)
        if outcome is not None:
            return self.build(choices[not outcome], bindings)
        select = Instruction("select", (left, right), Type.NAT, relation, self.origin.span)
        body, arms = self.block.body, [Block(), Block()]
        for arm, choice in zip(arms, choices, strict=True):
            self.block.body = arm.body
            select.args.append(self.build(choice, bindings))
        self.block.body = body
        body.append(select)
        self.arms[select] = arms
        self.uses.update(select.args)
        self.ranges.adopt(select, self.block)
        return select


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
