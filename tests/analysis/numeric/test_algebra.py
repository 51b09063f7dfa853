"""The polynomial prover, and the recurrences that rest on it."""

from fractions import Fraction

from compiler.analysis.loops import find_loops
from compiler.analysis.numeric.algebra import Algebra
from compiler.analysis.numeric.polynomials import Polynomial
from compiler.analysis.numeric.recurrences import TRIP, Recurrences
from compiler.ir.reader import read_module

K = Polynomial.variable(TRIP)

FUNCTION = read_module("""
module imp
function <main>()
entry:
  %n = read
  %x = read
  %unknown = sub %n, %x
  branch le %x, %n -> before, done
before:
  %gap = sub %n, %x
  jump -> loop
loop:
  %i = phi [before %x], [loop %next]
  %sum = phi [before 0], [loop %total]
  %fuel = phi [before %n], [loop %less]
  %wild = phi [before 1], [loop %doubled]
  %total = add %sum, %i
  %less = sub %fuel, 3
  %doubled = mul %wild, 2
  %next = add %i, 1
  branch le %next, %n -> loop, done
done:
  return
""").main
ENTRY, BEFORE, LOOP, DONE = FUNCTION.blocks
ALGEBRA = Algebra(FUNCTION)
N, X, UNKNOWN = map(ALGEBRA.form, ENTRY.body)
INDEX, SUM, FUEL, WILD = LOOP.phis
I = ALGEBRA.form(INDEX)  # noqa: E741
RECURRENCES = Recurrences(ALGEBRA, *find_loops(FUNCTION))


def test_a_difference_is_exact_only_where_it_cannot_saturate():
    assert ALGEBRA.form(BEFORE.body[0]) == N - X
    assert UNKNOWN != N - X
    assert ALGEBRA.proves(N - UNKNOWN, ENTRY) and ALGEBRA.proves(UNKNOWN + X - N, ENTRY)


def test_a_branch_tells_only_its_own_arm():
    assert ALGEBRA.proves(N - X, BEFORE) and ALGEBRA.proves(X - N - 1, ENTRY, DONE)
    assert not ALGEBRA.proves(N - X, DONE) and not ALGEBRA.proves(N - X - 1, BEFORE)


def test_induction_bounds_an_index_tightly():
    assert ALGEBRA.proves(I - X, LOOP) and ALGEBRA.proves(N - I, LOOP)
    assert not ALGEBRA.proves(I - X - 1, LOOP) and not ALGEBRA.proves(N - I - 1, LOOP)
    assert not ALGEBRA.proves(X - I, LOOP)


def test_equality():
    assert ALGEBRA.same(I, N, LOOP, DONE) is True
    assert ALGEBRA.same(I, N + 1, LOOP) is False
    assert ALGEBRA.same(I, N, LOOP) is None


def test_evolutions():
    assert RECURRENCES.evolution(SUM) == (X * K + K * (K - 1) * Fraction(1, 2), False)
    assert RECURRENCES.evolution(FUEL) == (N - K * 3, True)
    assert RECURRENCES.evolution(WILD) is None
    assert RECURRENCES.line(INDEX) == (X, Polynomial.of(1)) and RECURRENCES.line(SUM) is None


def test_distance_to_the_exit():
    assert RECURRENCES.distance(LOOP) == (N - X, Polynomial.of(1))
