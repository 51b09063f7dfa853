"""The notation of rewrite rules on naturals, and how a rule is matched.

In `(div (mul! x k) y)`, `x`, `y` and `z` stand for any value, `j` and `k` for any constant, and a number for itself.
`!` asks that the inner value have no other use and lie in the same block, so that the rewrite really removes it.
`@` asks that it lie in every loop that the outer one does, so that a result which does its work again does so no more
often than the source did.
Sums, products and `eq` match in either order. A branch is matched as `eq` or `lt`; `ne` and `le` are their negations.

A condition is a comparison or a named predicate. A result may hold `(select CONDITION THEN OTHERWISE)`, which becomes
a branch.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import product
from math import isqrt
from typing import NamedTuple, Protocol

from compiler.ir.nodes import Const, Instruction, Type, Value
from compiler.ir.operations import ARITHMETIC, MAX_FOLDED_BITS, fold, natural, negate

_COMMUTATIVE = ("add", "mul", "eq")
_CONSTANT_NAMES = ("j", "k")
_MAX_CONSTANT = 1 << MAX_FOLDED_BITS // 2 - 1  # so that `(mul j k)` always folds

Bindings = dict[str, Value]


class Term(NamedTuple):
    """An operation on further patterns. `mark` is `!`, `@` or nothing."""

    op: str
    operands: tuple[Pattern, ...]
    mark: str = ""


Pattern = Term | Const | str


def parse(text: str) -> list[Term]:
    """The bracketed terms of a text, in order."""
    return [each for each in _parse(text) if isinstance(each, Term)]


def _parse(text: str) -> list[Pattern]:
    stack: list[list[Pattern]] = [[]]
    for token in text.replace("(", " ( ").replace(")", " ) ").split():
        if token == "(":
            stack.append([])
        elif token == ")":
            head, *operands = stack.pop()
            op = str(head).rstrip("!@")
            stack[-1].append(Term(op, tuple(operands), str(head).removeprefix(op)))
        else:
            stack[-1].append(Const(int(token)) if token.isdigit() else token)
    return stack[0]


def _parts(pattern: Pattern) -> Iterator[Pattern]:
    yield pattern
    if isinstance(pattern, Term):
        for operand in pattern.operands:
            yield from _parts(operand)


class Rule:
    """Where `pattern` matches and every one of the `conditions` holds, `result` has the same value."""

    def __init__(self, pattern: str, result: str, conditions: str = "") -> None:
        self.text = f"{pattern} => {result} {conditions}".rstrip()
        (self.pattern,), (self.result,), self.conditions = parse(pattern), _parse(result), parse(conditions)

    @property
    def is_local(self) -> bool:
        """Whether it asks only about the instructions that it matches and their constants, and adds no branch."""
        terms = [part for each in (self.pattern, self.result) for part in _parts(each) if isinstance(part, Term)]
        names = [part for each in self.conditions for part in _parts(each) if isinstance(part, str)]
        needs_flow = any(term.op == "select" or term.mark == "@" for term in terms)
        return not needs_flow and all(name in _CONSTANT_NAMES for name in names)


class Site(Protocol):
    """The instruction that is being rewritten, in its surroundings."""

    def allows(self, mark: str, operand: Instruction) -> bool:
        """Whether the operand is as a `!` or an `@` asks."""

    def holds(self, condition: str, values: list[Value]) -> bool: ...


class Match(NamedTuple):
    result: Pattern
    bindings: Bindings


class RuleSet:
    """Rules, filed by the operation and the kinds of operand that they can match. Few are then tried in vain."""

    def __init__(self, rules: Iterable[Rule]) -> None:
        self._spellings = [(spelling, rule) for rule in rules for spelling in _spellings(rule.pattern)]
        self._filed: dict[tuple[str, object, object], list[tuple[Term, Rule]]] = {}

    def find(self, op: str, left: Value, right: Value, site: Site) -> Match | None:
        """The first rule that applies to `left op right`."""
        key = op, _kind(left), _kind(right)
        candidates = self._filed.get(key)
        if candidates is None:
            candidates = self._filed[key] = [each for each in self._spellings if _may_match(each[0], *key)]
        for pattern, rule in candidates:
            bindings: Bindings = {}
            first, second = pattern.operands
            if _match(first, left, bindings, site) and _match(second, right, bindings, site):
                for condition in rule.conditions:
                    if not site.holds(condition.op, [evaluate(each, bindings) for each in condition.operands]):
                        break
                else:
                    return Match(rule.result, bindings)
        return None

    def find_for_branch(self, branch: Instruction, site: Site) -> Match | None:
        """The first rule that applies to a comparison. The result is a comparison that is true when this one is."""
        relation, (left, right) = str(branch.attribute), branch.args
        if relation in ("eq", "lt"):
            return self.find(relation, left, right, site)
        found = self.find(*negate(relation, left, right), site)
        if found is None:
            return None
        assert isinstance(found.result, Term)
        opposite = {"eq": "ne", "ne": "eq", "lt": "le", "le": "lt"}[found.result.op]
        operands = found.result.operands if opposite in ("eq", "ne") else found.result.operands[::-1]
        return Match(Term(opposite, operands), found.bindings)


def _spellings(pattern: Term) -> list[Term]:
    """The pattern with the operands of its commutative operations in every order."""
    choices = [_spellings(each) if isinstance(each, Term) else [each] for each in pattern.operands]
    straight = list(product(*choices))
    swapped = [operands[::-1] for operands in straight] if pattern.op in _COMMUTATIVE else []
    return [Term(pattern.op, operands, pattern.mark) for operands in dict.fromkeys([*straight, *swapped])]


def _kind(value: Value) -> str | int | None:
    """An arithmetic instruction's operation; a constant's value, with 3 for all that are greater; else None."""
    if isinstance(value, Instruction):
        return value.op if value.op in ARITHMETIC else None
    number = natural(value)
    return None if number is None else min(number, 3)


def _may_match(pattern: Term, op: str, *kinds: object) -> bool:
    def fits(operand: Pattern, kind: object) -> bool:
        if isinstance(operand, Term):
            return operand.op == kind
        if isinstance(operand, Const):
            return _kind(operand) == kind
        return operand not in _CONSTANT_NAMES or isinstance(kind, int)

    return pattern.op == op and all(map(fits, pattern.operands, kinds))


def _match(pattern: Pattern, value: Value, bindings: Bindings, site: Site) -> bool:
    if isinstance(pattern, str):
        if pattern in bindings:
            return bindings[pattern] == value
        bindings[pattern] = value
        return pattern not in _CONSTANT_NAMES or (isinstance(value, Const) and int(value.value) < _MAX_CONSTANT)
    if isinstance(pattern, Const):
        return pattern == value
    return (
        isinstance(value, Instruction)
        and value.op == pattern.op
        and _match(pattern.operands[0], value.args[0], bindings, site)
        and _match(pattern.operands[1], value.args[1], bindings, site)
        and (not pattern.mark or site.allows(pattern.mark, value))
    )


def evaluate(pattern: Pattern, bindings: Bindings) -> Value:
    """A name's value, or a term that computes on constants alone."""
    if not isinstance(pattern, Term):
        return bindings[pattern] if isinstance(pattern, str) else pattern
    operands = [evaluate(each, bindings) for each in pattern.operands]
    if pattern.op == "root":
        return Const(isqrt(natural(operands[0]) or 0))
    constant = fold(Instruction(pattern.op, operands, Type.NAT))
    assert constant is not None, f"{pattern} must compute on constants"
    return constant
