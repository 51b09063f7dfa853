"""Polynomials with rational coefficients, whose variables are numbered from 0.

They are exact: nothing here saturates or rounds. `recurrences` decides when a value of the IR equals one.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from math import comb, lcm, prod
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fractions import Fraction

    Number = int | Fraction

Monomial = tuple[int, ...]  # variables in ascending order, each as often as its power

MAX_EXPANSION = 200  # terms


class Polynomial:
    """A sum of monomials, each with its coefficient. Never changed once made.

    The constant term belongs to the monomial `()`. Zero has no terms, yet is true: `if polynomial` only rules out None.
    """

    __slots__ = ("terms",)

    def __init__(self, terms: Iterable[tuple[Monomial, Number]] = ()) -> None:
        sums: dict[Monomial, Number] = {}
        for monomial, coefficient in terms:
            sums[monomial] = sums.get(monomial, 0) + coefficient
        self.terms = _without_zeros(sums)

    @staticmethod
    def of(number: Polynomial | Number) -> Polynomial:
        if isinstance(number, Polynomial):
            return number
        return _with_terms({(): number} if number else {})

    @staticmethod
    def variable(variable: int) -> Polynomial:
        return _with_terms({(variable,): 1})

    def plus(self, other: Polynomial | Number, factor: Number) -> Polynomial:
        """`self + other * factor`, in one go: proofs do little else."""
        sums = self.terms.copy()
        added = other.terms if isinstance(other, Polynomial) else {(): other}
        for monomial, coefficient in added.items():
            sums[monomial] = total = sums.get(monomial, 0) + coefficient * factor
            if not total:
                del sums[monomial]
        return _with_terms(sums)

    def __add__(self, other: Polynomial | Number) -> Polynomial:
        return self.plus(other, 1)

    def __sub__(self, other: Polynomial | Number) -> Polynomial:
        return self.plus(other, -1)

    def __neg__(self) -> Polynomial:
        return self * -1

    def __mul__(self, other: Polynomial | Number) -> Polynomial:
        if not isinstance(other, Polynomial):
            return _with_terms({}).plus(self, other)
        sums: dict[Monomial, Number] = {}
        for left, first in self.terms.items():
            for right, second in other.terms.items():
                monomial = tuple(sorted(left + right)) if left and right else left or right
                sums[monomial] = sums.get(monomial, 0) + first * second
        return _with_terms(_without_zeros(sums))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __repr__(self) -> str:
        return f"Polynomial({sorted(self.terms.items())})"

    @property
    def integer(self) -> int | None:
        """The value, if it is a whole number that depends on no variable."""
        if not self.terms:
            return 0
        constant = self.terms.get(())
        if constant is None or len(self.terms) > 1 or constant.denominator != 1:
            return None
        return int(constant)

    @property
    def degree(self) -> int:
        return max(map(len, self.terms), default=0)

    @property
    def denominator(self) -> int:
        """The least number that makes every coefficient whole."""
        return lcm(*(coefficient.denominator for coefficient in self.terms.values()))

    @property
    def variables(self) -> list[int]:
        return sorted({variable for monomial in self.terms for variable in monomial})

    @property
    def is_positive(self) -> bool:
        """Whether no coefficient is negative, so that naturals give it no negative value."""
        return all(coefficient > 0 for coefficient in self.terms.values())

    def split_by_sign(self) -> tuple[Polynomial, Polynomial]:
        """Two polynomials without negative coefficients, whose difference is this one."""
        return (
            Polynomial(term for term in self.terms.items() if term[1] > 0),
            -Polynomial(term for term in self.terms.items() if term[1] < 0),
        )

    def split_into_naturals(self, counts: Collection[int]) -> tuple[Polynomial, Polynomial, int]:
        """`plus`, `minus` and a denominator, such that this is (plus - minus) / denominator.

        In both, what multiplies each monomial of the other variables is a natural whenever the `counts` are naturals,
        as (n^2 - n) / 2 is. It is a sum of products of binomial coefficients C(count, j).
        """
        binomials = self._rebased(counts, _power_in_binomials)
        plus, minus = (binomials * binomials.denominator).split_by_sign()
        return plus._rebased(counts, _binomial), minus._rebased(counts, _binomial), binomials.denominator

    def _rebased(self, variables: Collection[int], image: Callable[[int, int], Polynomial]) -> Polynomial:
        """Replace each power of these variables by its `image`."""
        total = Polynomial()
        for monomial, coefficient in self.terms.items():
            product = Polynomial([(tuple(each for each in monomial if each not in variables), coefficient)])
            for variable in sorted(set(monomial).intersection(variables)):
                product *= image(variable, monomial.count(variable))
            total += product
        return total

    def coefficients(self, variable: int) -> list[Polynomial]:
        """What multiplies each power of `variable`, from the 0th to the highest."""
        by_power: list[dict[Monomial, Number]] = [{}]
        for monomial, coefficient in self.terms.items():
            power = monomial.count(variable)
            while len(by_power) <= power:
                by_power.append({})
            rest = tuple(other for other in monomial if other != variable) if power else monomial
            by_power[power][rest] = coefficient
        return [_with_terms(terms) for terms in by_power]

    def substitute(self, replacements: Mapping[int, Polynomial]) -> Polynomial | None:
        """Replace several variables at once. None if multiplying out would be too much work, which is known first."""
        if all(map(replacements.keys().isdisjoint, self.terms)):
            return self
        if self._expansion(replacements) > MAX_EXPANSION:
            return None
        terms: list[tuple[Monomial, Number]] = []
        for monomial, coefficient in self.terms.items():
            if replacements.keys().isdisjoint(monomial):
                terms.append((monomial, coefficient))
                continue
            product = Polynomial([(tuple(each for each in monomial if each not in replacements), coefficient)])
            for variable in monomial:
                if variable in replacements:
                    product *= replacements[variable]
            terms += product.terms.items()
        return Polynomial(terms)

    def _expansion(self, replacements: Mapping[int, Polynomial]) -> int:
        """At most how many terms a substitution makes. A sum of n terms to the power p has C(n + p - 1, p)."""
        total = 0
        for monomial in self.terms:
            if len(monomial) == 1 and monomial[0] in replacements:
                total += len(replacements[monomial[0]].terms)
                continue
            replaced = [each for each in set(monomial) if each in replacements]
            powers = [(len(replacements[each].terms), monomial.count(each)) for each in replaced]
            total += prod(comb(count + power - 1, power) for count, power in powers)
        return total

    def summed(self, variable: int) -> Polynomial:
        """The sum of this polynomial's values for `variable` from 0 to n - 1, with `variable` standing for n."""
        n = Polynomial.variable(variable)
        if not any(variable in monomial for monomial in self.terms):
            return self * n
        total, power = Polynomial(), n
        sums: list[Polynomial] = []  # of the 0th, 1st, ... powers
        for exponent, coefficient in enumerate(self.coefficients(variable)):
            # The differences (k + 1)^(e + 1) - k^(e + 1) add up to n^(e + 1); expanded, they hold the lower sums.
            lower = sum((each * comb(exponent + 1, place) for place, each in enumerate(sums)), Polynomial())
            sums.append((power - lower) * _reciprocal(exponent + 1))
            total += coefficient * sums[-1]
            power *= n
        return total


def _reciprocal(number: int) -> Fraction:
    from fractions import Fraction  # slow to import, and most programs need none

    return Fraction(1, number)


def _with_terms(terms: dict[Monomial, Number]) -> Polynomial:
    """A polynomial of terms that need no adding up, and of which none is 0."""
    polynomial = Polynomial.__new__(Polynomial)
    polynomial.terms = terms
    return polynomial


def _without_zeros(terms: dict[Monomial, Number]) -> dict[Monomial, Number]:
    return terms if all(terms.values()) else {monomial: total for monomial, total in terms.items() if total}


def _binomial(variable: int, lower: int) -> Polynomial:
    """C(variable, lower)."""
    product = Polynomial.of(1)
    for each in range(lower):
        product *= (Polynomial.variable(variable) - each) * _reciprocal(each + 1)
    return product


def _power_in_binomials(variable: int, power: int) -> Polynomial:
    """A power as a sum of C(variable, j), each written as the jth power. Its weight is the jth difference at 0."""
    return Polynomial(
        ((variable,) * j, (-1) ** (j - i) * comb(j, i) * i**power) for j in range(power + 1) for i in range(j + 1)
    )
