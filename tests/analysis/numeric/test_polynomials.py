from fractions import Fraction

import pytest

from compiler.analysis.numeric.polynomials import Polynomial

X, Y = Polynomial.variable(0), Polynomial.variable(1)


def at(polynomial, x, y=0):
    return polynomial.substitute({0: Polynomial.of(x), 1: Polynomial.of(y)}).integer


def test_terms_cancel():
    assert (X + Y) * (X - Y) == X * X - Y * Y
    assert (X + 3 - X).integer == 3
    assert (X - X).integer == 0
    assert X.integer is None and Polynomial.of(Fraction(1, 2)).integer is None


def test_substitution_is_simultaneous():
    assert (X * X + Y).substitute({0: Y, 1: X}) == Y * Y + X


def test_parts():
    polynomial = X * X * Y * Fraction(1, 6) - X * Fraction(1, 4) + 7
    assert (polynomial.degree, polynomial.denominator, polynomial.variables) == (3, 12, [0, 1])
    assert polynomial.coefficients(0) == [Polynomial.of(7), Polynomial.of(Fraction(-1, 4)), Y * Fraction(1, 6)]
    assert (X - Y * 2 + 1).split_by_sign() == (X + 1, Y * 2)


@pytest.mark.parametrize("power", range(7))
def test_sums_of_powers(power):
    polynomial = Y
    for _ in range(power):
        polynomial *= X + 2
    for count in range(9):
        assert at(polynomial.summed(0), count, 3) == sum(at(polynomial, x, 3) for x in range(count))


def test_the_parts_of_a_split_multiply_other_variables_by_naturals():
    n, a = Polynomial.variable(0), Polynomial.variable(1)
    triangle, pyramid = n.summed(0), (n * n).summed(0)
    assert (pyramid * a - triangle * a * a).split_into_naturals([0]) == (pyramid * a, triangle * a * a, 1)
    assert (triangle * a).split_into_naturals([1]) == (n * n * a, n * a, 2)
