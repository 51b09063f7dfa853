"""See naturals as polynomials, and prove inequalities between them.

The *form* of a value is a polynomial that equals it wherever the value may be used. Its variables stand for *opaque*
values: phis, loads, quotients, fixed products, and differences that may saturate. A *fact* is a polynomial that is
known not to be negative.

To prove a goal, the prover cancels its latest variable against a fact, as in Fourier-Motzkin elimination, or, for a
phi, proves the goal on each edge into the phi's block: at a loop's header that is induction. It gives up after a few
steps.
"""

from __future__ import annotations

from collections.abc import Container, Iterator
from fractions import Fraction
from typing import NamedTuple

from compiler.analysis.loops import find_loops
from compiler.analysis.numeric.polynomials import Polynomial
from compiler.ir.cache import cached_by_code
from compiler.ir.graph import dominators_of, homes
from compiler.ir.nodes import Block, Function, Instruction, Value
from compiler.ir.operations import ARITHMETIC, MAX_FOLDED_BITS, natural, negate

MAX_TERMS = 24
MAX_DEGREE = 6
MAX_CONDITIONS = 10  # how many of the branches above a block are consulted
MAX_STEPS = 40  # of one proof
FEW_STEPS = 6
MAX_CYCLE = 24  # instructions searched to see whether a phi only grows, or only shrinks

Comparison = tuple[str, Value, Value]


class _ComparisonFacts(NamedTuple):
    """The facts that a comparison gives, with the forms of its two sides from which they were made."""

    left: Polynomial
    right: Polynomial
    facts: list[Polynomial]


def comparison(source: Block, target: Block) -> Comparison | None:
    """What is true when control takes this edge."""
    branch = source.terminator
    if branch.op != "branch" or branch.blocks[0] is branch.blocks[1]:
        return None
    relation, (left, right) = str(branch.attribute), branch.args
    return (relation, left, right) if target is branch.blocks[0] else negate(relation, left, right)


class Algebra:
    """The forms of a function's values. The instructions in `exact` are known neither to saturate nor to round."""

    def __init__(self, function: Function, exact: Container[Instruction] = ()) -> None:
        self.dominators = dominators_of(function)
        self.homes = homes(function)
        # Variables are numbered so that a value comes after those that dominate it.
        self.values = [*function.parameters]
        for block in self.dominators.order:
            self.values += [*block.phis, *block.body]
        self.numbers = {value: number for number, value in enumerate(self.values)}
        self._forms: dict[Value, Polynomial] = {}
        self._conditions: dict[Block, list[Comparison]] = {self.dominators.order[0]: []}
        self._directions: dict[Instruction, int] = {}  # of each phi: 1 if it only grows, -1 if it only shrinks, else 0
        self._steps = 0
        self._in_loops = find_loops(function).innermost
        self._comparison_facts: dict[Comparison, _ComparisonFacts] = {}
        for block, parent in self.dominators.parent.items():
            only_way_in = len(self.dominators.predecessors[block]) == 1
            self._conditions[block] = self._conditions_on(parent, block) if only_way_in else self._conditions[parent]
        for value in self.values:
            if value.op in ARITHMETIC and (form := self._derive(value, value in exact)) and _is_small(form):
                self._forms[value] = form

    def form(self, value: Value) -> Polynomial:
        if value not in self._forms:  # a constant, or opaque, or not derived yet
            if isinstance(value, Instruction):
                self._forms[value] = Polynomial.variable(self.numbers[value])
            else:
                self._forms[value] = Polynomial.of(natural(value) or 0)
        return self._forms[value]

    def proves(self, goal: Polynomial, block: Block, successor: Block | None = None, steps: int = MAX_STEPS) -> bool:
        """Whether the whole number `goal` is at least 0 in `block`, or on the edge from it to `successor`."""
        self._steps = steps
        return self._search(goal, self._facts(self._conditions_on(block, successor)), ())

    def same(self, first: Polynomial, second: Polynomial, block: Block, successor: Block | None = None) -> bool | None:
        """Whether two whole numbers are equal there, or None if that is not known."""
        gap = first - second
        if gap.integer is not None:
            return gap.integer == 0
        if self.proves(gap, block, successor):
            if self.proves(gap - 1, block, successor):
                return False
            return True if self.proves(-gap, block, successor) else None
        return False if self.proves(-gap - 1, block, successor) else None

    def _derive(self, value: Instruction, is_exact: bool) -> Polynomial | None:
        left, right = map(self.form, value.args)
        if value.op == "add":
            return left + right
        if value.op == "mul":
            return left * right if left.degree == 0 or right.degree == 0 or self._evolves(value) else None
        if value.op == "sub":
            # Between unrelated values, as most are, a long search finds nothing.
            steps = MAX_STEPS if right.degree == 0 or self.homes[value] in self._in_loops else FEW_STEPS
            return left - right if is_exact or self.proves(left - right, self.homes[value], steps=steps) else None
        if value.op == "div" and is_exact and right.integer:
            return left * Fraction(1, right.integer)
        return None

    def _evolves(self, product: Instruction) -> bool:
        """Whether a product may change from trip to trip. One that cannot stays opaque, so no formula repeats it."""
        loop = self._in_loops.get(self.homes[product])
        variables = [number for factor in product.args for number in self.form(factor).variables]
        return loop is not None and any(self.homes[self.values[number]] in loop for number in variables)

    def _conditions_on(self, block: Block, successor: Block | None) -> list[Comparison]:
        """The comparisons that hold in `block`, or on its edge to `successor`; the nearest first."""
        condition = comparison(block, successor) if successor else None
        return [condition, *self._conditions[block]][:MAX_CONDITIONS] if condition else self._conditions[block]

    def _facts(self, conditions: list[Comparison]) -> list[Polynomial]:
        facts = []
        for condition in conditions:
            # An induction may look at a comparison further down a loop before its operands have their forms.
            relation, left, right = condition[0], self.form(condition[1]), self.form(condition[2])
            kept = self._comparison_facts.get(condition)
            if kept is None or kept.left is not left or kept.right is not right:
                kept = _ComparisonFacts(left, right, _implied(relation, left, right))
                self._comparison_facts[condition] = kept
            facts += kept.facts
        return facts

    def _search(self, goal: Polynomial, facts: list[Polynomial], split: tuple[Block, ...]) -> bool:
        """Show that `goal` is above -1, which for a whole number is to be at least 0.

        `split` has the blocks whose phis have been taken apart on the way to this goal.
        """
        variable_terms = [term for term in goal.terms.items() if term[0]]
        if goal.terms.get((), 0) > -1 and all(coefficient > 0 for _, coefficient in variable_terms):
            return True
        self._steps -= 1
        if not variable_terms or self._steps < 0:
            return False
        # Monomials list their variables in ascending order, so this is a term that holds the latest variable.
        monomial, coefficient = max(variable_terms, key=lambda term: term[0][::-1])
        latest = self.values[monomial[-1]]
        # Cancel the term: the goal is no less than itself minus a positive multiple of a fact.
        for fact in [*facts, *self._facts_about(latest)]:
            weight = fact.terms.get(monomial, 0)
            if weight * coefficient > 0:
                scale = coefficient * weight if abs(weight) == 1 else Fraction(coefficient) / weight
                if self._search(goal.plus(fact, -scale), [other for other in facts if other is not fact], split):
                    return True
        # Drop the term, if it is added: a product of naturals is not negative.
        if coefficient > 0 and self._search(goal - Polynomial([(monomial, coefficient)]), facts, split):
            return True
        # Go by cases.
        block = self.homes[latest]
        return latest.op == "phi" and block not in split and self._on_every_edge(goal, block, facts, (*split, block))

    def _on_every_edge(self, goal: Polynomial, block: Block, known: list[Polynomial], split: tuple[Block, ...]) -> bool:
        """Prove the goal for what the phis of `block` get from each predecessor. Only facts from above it stay true."""
        known = [fact for fact in known if all(number < self.numbers[block.phis[0]] for number in fact.variables)]
        phis = [self.values[number] for number in goal.variables if self.homes[self.values[number]] is block]
        for source in self.dominators.predecessors[block]:
            arriving = {self.numbers[phi]: self.form(phi.args[phi.blocks.index(source)]) for phi in phis}
            facts = self._facts(self._conditions_on(source, block))
            facts += [fact for fact in known if fact not in facts]
            if goal.denominator == 1 and self.dominators.dominates(block, source):
                facts.insert(0, goal)  # the induction hypothesis
            earlier = goal.substitute(arriving)
            if earlier is None or earlier.degree > MAX_DEGREE or not self._search(earlier, facts, split):
                return False
        return True

    def _facts_about(self, value: Instruction) -> Iterator[Polynomial]:
        """What follows from the way that an opaque value is computed."""
        itself = Polynomial.variable(self.numbers[value])
        if value.op == "phi":
            yield from self._monotony(value, itself)
        elif value.op in ("sub", "div", "mod"):
            left, right = map(self.form, value.args)
            if value.op == "sub":
                yield from (left - itself, itself - left + right)
            elif value.op == "mod":
                yield left - itself
                yield right - itself - 1 if right.integer else right - itself  # a variable modulus may be 0
            elif divisor := right.integer:
                yield from (left - itself * divisor, itself * divisor + divisor - 1 - left)
            else:
                yield left - itself

    def _monotony(self, phi: Instruction, itself: Polynomial) -> Iterator[Polynomial]:
        """A variable that a loop only raises is at least what it was at the start; and the reverse."""
        header = self.homes[phi]
        dominates, reachable = self.dominators.dominates, self.dominators.number
        pairs = list(zip(phi.blocks, phi.args, strict=True))
        starts = [value for source, value in pairs if source in reachable and not dominates(header, source)]
        if len(starts) != 1 or len(pairs) == 1:
            return
        if phi not in self._directions:
            updates = [value for source, value in pairs if source in reachable and dominates(header, source)]
            if self._are_made_from(updates, phi, ("add",)):
                self._directions[phi] = 1
            elif self._are_made_from(updates, phi, ("sub", "div", "mod")):
                self._directions[phi] = -1
            else:
                self._directions[phi] = 0
        if self._directions[phi]:
            yield (itself - self.form(starts[0])) * self._directions[phi]

    def _are_made_from(self, updates: list[Value], phi: Instruction, ops: tuple[str, ...]) -> bool:
        """Whether each update is reached from `phi` through these operations alone."""
        seen: set[Value] = {phi}
        pending = [*updates]
        while pending:
            value = pending.pop()
            if value in seen:
                continue
            seen.add(value)
            if not isinstance(value, Instruction) or self.numbers.get(value, -1) < self.numbers[phi]:
                return False
            if len(seen) > MAX_CYCLE or (value.op not in ops and value.op != "phi"):
                return False
            if value.op == "phi" and self.homes[value] is self.homes[phi]:
                return False
            if value.op == "phi":
                pending += value.args
            else:
                swapped = value.op == "add" and (value.args[1] is phi or natural(value.args[0]) is not None)
                pending.append(value.args[1] if swapped else value.args[0])
        return True


@cached_by_code
def algebra_of(function: Function) -> Algebra:
    return Algebra(function)


def _implied(relation: str, left: Polynomial, right: Polynomial) -> list[Polynomial]:
    """The facts that `left relation right` gives."""
    if relation == "ne":  # tells something only if one side is 0: the other is then at least 1
        return [] if left.terms and right.terms else [left + right - 1]
    gap = right - left
    if relation == "eq":
        return [gap, -gap]
    return [gap - 1 if relation == "lt" else gap]


def _is_small(form: Polynomial) -> bool:
    return (
        len(form.terms) <= MAX_TERMS
        and form.degree <= MAX_DEGREE
        and all(coefficient.numerator.bit_length() <= MAX_FOLDED_BITS for coefficient in form.terms.values())
    )
