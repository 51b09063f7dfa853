"""Divide by a constant d without trial subtractions: the quotient is n times the binary fraction 1/d.

Of three methods, `_Exact` has enough bits of the fraction for every n up to a proved bound. The other two give an
estimate that is never too high, since the fraction is cut short and every shift rounds down. The remainder n - q·d then
shows what is missing, and a loop makes that up. `_Periodic` also knows when nothing can be missing.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import pairwise
from math import fsum
from typing import NamedTuple

from compiler.targets.register import patterns
from compiler.targets.register.analysis.magnitudes import likely_lengths
from compiler.targets.register.code import MachineBlock
from compiler.targets.register.constants import ADDITION, build_time, trailing_zeros
from compiler.targets.register.forms import literal
from compiler.targets.register.selection import conditions
from compiler.targets.register.selection.builder import ProcedureBuilder
from compiler.targets.register.selection.products import multiply_by, subtract_multiple

_LONGEST_PERIOD = 12  # of a fraction that is summed period by period
_LONG_RUN = 7  # of ones in a fraction; a change of sign costs about as much as three additions
_REPEAT_TIME = 8  # what an estimate costs more when it stands in a loop
_LEAST_PRECISION, _MOST_PRECISION = 4, 40  # in bits of the fraction
_WRITTEN_OUT = 20  # bits, for which the terms of a periodic sum are written out


class Results(NamedTuple):
    """The variables to fill; None for what nobody wants."""

    remainder: int | None
    quotient: int | None


class _Exact(NamedTuple):
    """The quotient is (n + `lead`) · `multiplier` >> `shift`."""

    multiplier: int
    shift: int
    lead: int

    def divide(self, builder: ProcedureBuilder, dividend: int, divisor: int, results: Results) -> None:
        """Horner's rule from the last digit. Only whole numbers are added, so all the shifts round as one would."""
        operand = total = builder.add_number(dividend, self.lead)
        places = [place for place in range(self.multiplier.bit_length()) if self.multiplier >> place & 1]
        for lower, upper in pairwise(places):
            total = builder.compute(patterns.horner("SHR", upper - lower, 1), total, operand)
        _finish(builder, operand, self.lead, builder.shifted(total, "SHR", self.shift - places[-1]), divisor, results)


class _Periodic(NamedTuple):
    """For an odd d and m = (2^p - 1) / d, 1/d = m · (2^-p + 2^-2p + ...). So sum t = m · (n + 1) and its shifts.

    The sum falls short of 2^p · (n + 1) / d by the digit sum of t in base 2^p, over 2^p - 1. That is more than 0, so
    the estimate is not too high. If t has at most m + 1 digits it is at most m + 1, which is below 2^p / d + 1, so the
    estimate is exact. The first `exact_terms` are written out to use that. An even d only lengthens the last shift.
    """

    period: int
    exact_terms: int

    def divide(self, builder: ProcedureBuilder, dividend: int, divisor: int, results: Results) -> None:
        zeros, period = trailing_zeros(divisor), self.period
        operand = builder.add_number(dividend, 1)
        term = builder.copy(multiply_by(builder, operand, (1 << period) // (divisor >> zeros)))
        total = builder.copy(term)
        builder.shifted(term, "SHR", period, term)
        # With an accumulator, a test costs as much as a term.
        terms_per_test = 2 if builder.target.has_accumulator and period <= 6 else 1

        def add_terms(count: int, when_used_up: MachineBlock) -> None:
            for _ in range(count):
                builder.add(total, term, total)
                builder.shifted(term, "SHR", period, term)
            more = builder.new_block(0.4)
            builder.branch(patterns.IS_ZERO, [term], when_used_up, more, 0.6)
            builder.block = more

        exact, done = builder.new_block(0.85), builder.new_block(1)
        for summed in range(1, self.exact_terms, terms_per_test):
            add_terms(min(terms_per_test, self.exact_terms - summed), exact)
        with builder.loop(rounds=2) as after:
            add_terms(terms_per_test, after)
        quotient = builder.shifted(total, "SHR", period + zeros)
        rest = builder.add_number(subtract_multiple(builder, operand, quotient, divisor), -1)
        _correct(builder, Results(rest, None if results.quotient is None else quotient), divisor, results)
        builder.jump(done)
        if self.exact_terms:
            builder.block = exact
            _finish(builder, operand, 1, builder.shifted(total, "SHR", period + zeros), divisor, results)
            builder.jump(done)
        builder.block = done


class _Rough(NamedTuple):
    """Estimate with `precision` bits of the fraction. Unless that is `enough`, do so again with what remains."""

    precision: int
    enough: bool

    def divide(self, builder: ProcedureBuilder, dividend: int, divisor: int, results: Results) -> None:
        counting = results.quotient is not None
        if self.enough:
            estimate = _estimate(builder, dividend, divisor, self.precision)
            rest = subtract_multiple(builder, dividend, estimate, divisor)
            _correct(builder, Results(rest, builder.copy(estimate) if counting else None), divisor, results)
            return
        rest, quotient = builder.copy(dividend), builder.copy(literal(0)) if counting else None
        with builder.loop(rounds=1.2) as after:  # each round removes nearly `precision` bits
            estimate = _estimate(builder, rest, divisor, self.precision)
            if quotient is not None:
                builder.add(quotient, estimate, quotient)
            builder.copy(subtract_multiple(builder, rest, estimate, divisor), rest)
            conditions.leave_below(builder, rest, literal(divisor), after, chance=0.7)
            _take_one(builder, Results(rest, quotient), divisor)
            conditions.leave_below(builder, rest, literal(divisor), after, chance=0.5)
        deliver(builder, Results(rest, quotient), results)


def deliver(builder: ProcedureBuilder, values: Results, results: Results) -> None:
    for value, result in zip(values, results, strict=True):
        if value is not None and result is not None:
            builder.copy(value, result)


def _finish(builder: ProcedureBuilder, operand: int, lead: int, quotient: int, divisor: int, results: Results) -> None:
    """The quotient is exact, and `operand` is the dividend plus `lead`."""
    rest = None
    if results.remainder is not None:
        rest = builder.add_number(subtract_multiple(builder, operand, quotient, divisor), -lead)
    deliver(builder, Results(rest, quotient), results)


def _correct(builder: ProcedureBuilder, estimates: Results, divisor: int, results: Results) -> None:
    assert estimates.remainder is not None
    with builder.loop(rounds=1.2) as after:
        conditions.leave_below(builder, estimates.remainder, literal(divisor), after, chance=0.8)
        _take_one(builder, estimates, divisor)
    deliver(builder, estimates, results)


def _take_one(builder: ProcedureBuilder, estimates: Results, divisor: int) -> None:
    for variable, amount in zip(estimates, (-divisor, 1), strict=True):
        if variable is not None:
            builder.add_number(variable, amount, variable)


class Plan(NamedTuple):
    method: _Exact | _Periodic | _Rough
    time: float
    size: float


@lru_cache(maxsize=256)
def plans(divisor: int, bits: int, bound: int | None, wants_remainder: bool) -> list[Plan]:
    """For a dividend of about `bits` bits that cannot exceed `bound`. The divisor is no power of two."""
    length = divisor.bit_length()
    ones = min(divisor.bit_count(), length // 3 + 1)
    back_time, back_size = length + ADDITION * ones + 6, length + ones + 2  # from the quotient to the remainder
    check_time, check_size = length + 14, 2 * build_time(divisor) + 8
    spared_time, spared_size = (check_time, 0) if wants_remainder else (check_time + back_time, back_size)
    time, size = back_time + check_time + length + 6, back_size + check_size + length + 2

    found = []
    if bound is not None and bound.bit_length() <= _MOST_PRECISION:
        exact = min(_exact_methods(divisor, bound), key=_time_of_product)
        product_size = exact.multiplier.bit_count() + exact.shift + 2 * exact.lead + 2
        exact_time = _time_of_product(exact) + back_time + check_time - spared_time
        found.append(Plan(exact, exact_time, product_size + back_size - spared_size))

    needed = _MOST_PRECISION + 1 if bound is None else (bound // divisor).bit_length() + 2
    expected = max(bits - length + 3, _LEAST_PRECISION)
    enough = needed <= min(expected + 8, _MOST_PRECISION)
    precision = needed if enough else min(expected, _MOST_PRECISION)
    period = _period(divisor)
    if enough or not period:  # the length of the dividend is only a guess, and the sum suits any length
        ones = sum(1 if sign > 0 else 4 for _, sign in _digits(_fraction(divisor, precision)))
        estimating = precision + ADDITION * ones + (0 if enough else _REPEAT_TIME)
        found.append(Plan(_Rough(precision, enough), time + estimating, size + precision + ones))
    if period:
        multiplier = (1 << period) // (divisor >> trailing_zeros(divisor))
        terms = min(multiplier + 1, max(_WRITTEN_OUT // period, 2))
        time += 6 * multiplier.bit_count() + (bits + period) * (period + 6) // period
        size += 3 * period + 10
        fits = fsum(chance for length, chance in likely_lengths(bits) if length < terms * period - 1)
        longer = size + terms * (period + 2) + length + back_size - spared_size
        found += [
            Plan(_Periodic(period, 0), time, size),
            Plan(_Periodic(period, terms), time - fits * spared_time, longer),
        ]
    return found


def _exact_methods(divisor: int, bound: int) -> list[_Exact]:
    """n / d is at least 1/d below the next whole number, and (n + 1) / d at least that far above the last one.

    So the fraction may be rounded up for n, or down for n + 1, while the product is off by less than that, or no more.
    """
    methods = []
    for shift in range(divisor.bit_length(), divisor.bit_length() + bound.bit_length() + 1):
        multiplier, deficit = divmod(1 << shift, divisor)
        if bound * (divisor - deficit) < 1 << shift:
            methods.append(_Exact(multiplier + 1, shift, 0))
        if (bound + 1) * deficit <= 1 << shift:
            methods.append(_Exact(multiplier, shift, 1))
    return methods


def _time_of_product(method: _Exact) -> int:
    return ADDITION * method.multiplier.bit_count() + method.shift + 2 * method.lead


def _period(divisor: int) -> int:
    """A multiple of the period of 1/divisor, or 0 if that is long. Short terms would be too many, and too few exact."""
    odd = divisor >> trailing_zeros(divisor)
    periods = (bits for bits in range(4, _LONGEST_PERIOD + 1) if (1 << bits) % odd == 1)
    return next((bits for bits in periods if (1 << bits) // odd > 1 or 2 * bits > _LONGEST_PERIOD), 0)


def _fraction(divisor: int, precision: int) -> int:
    """The first `precision` significant bits of 1/divisor."""
    return (1 << (divisor.bit_length() - 1 + precision)) // divisor


@lru_cache(maxsize=256)
def _digits(fraction: int) -> list[tuple[int, int]]:
    """The places and signs of the digits, lowest first. A long run of ones becomes a difference of two powers."""
    digits, place = [], 0
    while fraction >> place:
        rest = fraction >> place
        if rest & 1:
            sign = -1 if rest % (1 << _LONG_RUN) == (1 << _LONG_RUN) - 1 else 1
            digits.append((place, sign))
            fraction -= sign << place
        place += 1
    return digits


def _estimate(builder: ProcedureBuilder, operand: int, divisor: int, precision: int) -> int:
    """At most operand · f for the shortened fraction f, by Horner's rule from its last digit, so that nothing grows.

    `total` is the size of the partial sum, which has the sign of its latest digit. Rounding down a negative sum errs
    upwards; but each shift halves the earlier errors, so that all together stay below 2, which is then taken off.
    """
    digits = _digits(_fraction(divisor, precision))
    total = operand
    for (lower, earlier), (upper, sign) in pairwise(digits):
        if sign == earlier:
            total = builder.compute(patterns.horner("SHR", upper - lower, 1), total, operand)
        else:
            total = builder.subtract(operand, builder.shifted(total, "SHR", upper - lower))
    if any(sign < 0 for _, sign in digits):
        total = builder.add_number(total, -2)
    return builder.shifted(total, "SHR", divisor.bit_length() - 1 + precision - digits[-1][0])
