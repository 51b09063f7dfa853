"""Solve the recurrences of a loop: what each value is in trip number k, and how many trips there are.

A header phi whose update is itself plus a known polynomial in k is the sum of that polynomial. Induction variables are
the case of a constant step; sums of them, and sums of those, follow in turn. The loop needs one entry and one latch.
"""

from __future__ import annotations

from collections.abc import Container
from typing import NamedTuple

from compiler.analysis.loops import Loop
from compiler.analysis.numeric.algebra import MAX_DEGREE, MAX_TERMS, Algebra, comparison
from compiler.analysis.numeric.polynomials import Polynomial
from compiler.ir.editing import incoming
from compiler.ir.nodes import Block, Instruction, Value
from compiler.ir.operations import ARITHMETIC, natural

TRIP = -1  # the variable k: how often the loop has gone back to its header
MAX_PHIS = 32
MAX_SUBTRACTIONS = 8


class Evolution(NamedTuple):
    """A value equals `polynomial`; if it `saturates`, then 0 where that is negative."""

    polynomial: Polynomial
    saturates: bool = False


class Distance(NamedTuple):
    """A loop goes on while `start - k * step` is above 0. Neither changes in the loop, and `step` is not negative."""

    start: Polynomial
    step: Polynomial


class Recurrences:
    """Results may name the `invariants`, though those are inside the loop: the caller will move them out."""

    def __init__(self, algebra: Algebra, loop: Loop, invariants: list[Instruction] | None = None) -> None:
        self.algebra = algebra
        self.loop = loop
        (self.entry,), (self.latch,) = loop.entries, loop.latches
        self._invariants = set(invariants or ())
        self._solved: dict[int, Polynomial] = {}
        self._saturating: dict[int, Polynomial] = {}
        # One phi's step may be another phi, so go round until no more are solved.
        pending = loop.header.phis[:MAX_PHIS]
        while pending:
            unsolved = [phi for phi in pending if not self._solve(phi)]
            if len(unsolved) == len(pending):
                break
            pending = unsolved

    def varies(self, value: Value) -> bool:
        """Whether the value is computed inside the loop."""
        return isinstance(value, Instruction) and self.algebra.homes[value] in self.loop

    def _is_invariant(self, variable: int) -> bool:
        if variable == TRIP:
            return True
        value = self.algebra.values[variable]
        return value in self._invariants or self.algebra.homes[value] not in self.loop

    def evolution(self, value: Value) -> Evolution | None:
        """The value in terms of k and of what the loop does not change."""
        if exact := self._in_trips(self.algebra.form(value)):
            return Evolution(exact)
        minuend, subtrahend = self._as_difference(value)
        taken = self._in_trips(subtrahend)
        start = self._saturating.get(self.algebra.numbers[minuend]) if isinstance(minuend, Instruction) else None
        start = start or self._in_trips(self.algebra.form(minuend))
        return Evolution(start - taken, saturates=True) if start and taken else None

    def line(self, value: Value) -> tuple[Polynomial, Polynomial] | None:
        """The start and the step of a value that changes by the same amount in every trip."""
        exact = self._in_trips(self.algebra.form(value))
        parts = exact.coefficients(TRIP) if exact else []
        return (parts[0], parts[1]) if len(parts) == 2 else None

    def distance(self, exiting: Block) -> Distance | None:
        """The test at the end of `exiting`, which every trip must reach, as a distance that shrinks steadily."""
        staying = [target for target in exiting.successors if target in self.loop]
        condition = comparison(exiting, staying[0]) if len(staying) == 1 else None
        if condition is None or not self.algebra.dominators.dominates(exiting, self.latch):
            return None
        relation, left, right = condition
        if relation == "ne" and natural(right) == 0:
            left, right = right, left
        if relation == "ne" and natural(left) == 0:
            relation = "lt"
        low, high = self.evolution(left), self.evolution(right)
        if relation == "eq" or low is None or high is None or low.saturates:
            return None
        # A natural is below max(x, 0) just when it is below x. It is at most max(x, 0) also when it is 0.
        if high.saturates and not (relation == "lt" or (relation == "le" and natural(left))):
            return None
        gap = high.polynomial - low.polynomial
        if relation == "le":
            gap += 1
        if len(parts := gap.coefficients(TRIP)) != 2:
            return None
        start, step = parts[0], -parts[1]
        if relation == "ne":  # a gap that closes by ones cannot be stepped over, if it starts on the right side
            start *= step
            closes = step.integer in (1, -1) and self.algebra.proves(start, self.entry)
            return Distance(start, Polynomial.of(1)) if closes else None
        return Distance(start, step) if self.algebra.proves(step, self.entry) else None

    def _solve(self, phi: Instruction) -> bool:
        algebra = self.algebra
        number, start, update = algebra.numbers[phi], algebra.form(incoming(phi, self.entry)), incoming(phi, self.latch)
        if step := self._in_trips(algebra.form(update) - algebra.form(phi)):
            self._solved[number] = start + step.summed(TRIP)
            return True
        # Saturating subtractions add up: max(max(x - a, 0) - b, 0) = max(x - (a + b), 0).
        minuend, subtrahend = self._as_difference(update)
        if minuend is phi and (step := self._in_trips(subtrahend)):
            self._saturating[number] = start - step.summed(TRIP)
            return True
        return False

    def _as_difference(self, value: Value) -> tuple[Value, Polynomial]:
        """See `(x - a) - b` as x and a + b. A value that is no difference has 0 taken from it."""
        subtrahend = Polynomial()
        for _ in range(MAX_SUBTRACTIONS):
            if not (isinstance(value, Instruction) and value.op == "sub" and self.varies(value)):
                break
            subtrahend += self.algebra.form(value.args[1])
            value = value.args[0]
        return value, subtrahend

    def _in_trips(self, form: Polynomial) -> Polynomial | None:
        """The form with each solved phi replaced by its solution; None if anything else in it varies."""
        for monomial in form.terms:
            degree = 0
            for variable in monomial:
                if variable in self._solved:
                    degree += self._solved[variable].degree
                elif self._is_invariant(variable):
                    degree += 1
                else:
                    return None
            if degree > MAX_DEGREE:
                return None
        result = form.substitute(self._solved)
        return result if result and len(result.terms) <= MAX_TERMS else None


def invariant_instructions(loop: Loop, ops: Container[str] = (*ARITHMETIC, "load")) -> list[Instruction]:
    """Those of the `ops` that yield the same in every trip. For a load that holds if the loop writes no memory."""
    blocks = loop.blocks
    varying: set[Value] = {instruction for block in blocks for instruction in block.instructions()}
    found = []
    for block in blocks:
        for instruction in block.body:
            if instruction.op in ops and varying.isdisjoint(instruction.args):
                varying.remove(instruction)
                found.append(instruction)
    return found
