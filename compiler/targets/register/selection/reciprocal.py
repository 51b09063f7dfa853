"""Divide by a constant d without trial subtractions.

The quotient is n times the binary fraction 1/d, which shifts and additions give from below. The remainder n - q·d then
shows what is missing, and a loop makes that up. So the result is exact however rough the estimate, provided that it is
never too high, and it never is: the fraction is cut short and every shift rounds down.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from compiler.targets.register import patterns
from compiler.targets.register.code import MachineBlock
from compiler.targets.register.constants import ADDITION, build_time, trailing_zeros
from compiler.targets.register.forms import literal
from compiler.targets.register.selection import conditions
from compiler.targets.register.selection.builder import ProcedureBuilder
from compiler.targets.register.selection.products import multiply_by

_LONGEST_PERIOD = 12  # of a fraction that is summed period by period
_LONG_RUN = 7  # of ones in a fraction; a change of sign costs about as much as three additions
_REPEAT_TIME = 8  # what an estimate costs more when it stands in a loop
_LEAST_PRECISION, _MOST_PRECISION = 4, 40  # in bits of the fraction


class Plan(NamedTuple):
    """Sum the whole fraction by its `period`; if that is 0, take `precision` bits of it, and repeat unless `enough`."""

    period: int
    precision: int
    enough: bool
    time: float
    size: float


@lru_cache(maxsize=256)
def plan(divisor: int, bits: float, bound: int | None) -> Plan:
    """For a dividend of about `bits` bits that cannot exceed `bound`. Beyond that, the correction might never end."""
    length, odd = divisor.bit_length(), divisor >> trailing_zeros(divisor)
    ones = min(divisor.bit_count(), length // 3 + 1)
    time, size = 2 * length + ADDITION * ones + 35, 2 * length + ones + build_time(divisor) + 14  # of the correction
    needed = _MOST_PRECISION + 1 if bound is None else (bound // divisor).bit_length() + 2
    expected = max(round(bits) - length + 3, _LEAST_PRECISION)
    enough = needed <= min(expected + 8, _MOST_PRECISION)
    precision = needed if enough else min(expected, _MOST_PRECISION)
    ones = sum(1 if sign > 0 else 4 for _, sign in _digits(_fraction(divisor, precision)))
    repeating = 0 if enough else _REPEAT_TIME
    cut = Plan(0, precision, enough, time + precision + ADDITION * ones + repeating, size + precision + ones)

    period = next((bits for bits in range(2, _LONGEST_PERIOD + 1) if (1 << bits) % odd == 1), 0)
    if not period:
        return cut
    period *= -(-4 // period)  # a term takes at least four bits, or there would be too many
    summing = time + 6 * ((1 << period) // odd).bit_count() + (bits / period + 1) * (period + 9)
    # The length of the dividend is only a guess unless it is bounded, and the sum suits any length.
    return cut if enough and cut.time < summing else Plan(period, 0, True, summing, size + 3 * period + 10)


def _fraction(divisor: int, precision: int) -> int:
    """The first `precision` significant bits of 1/divisor."""
    return (1 << (divisor.bit_length() - 1 + precision)) // divisor


def divide(
    builder: ProcedureBuilder, dividend: int, divisor: int, plan: Plan, counting: bool
) -> tuple[int, int | None]:
    """The remainder, and with `counting` the quotient."""
    rest, quotient = builder.copy(dividend), builder.variable() if counting else None

    def take_estimate(first: bool) -> None:
        estimate = (_sum_periods if plan.period else _estimate)(builder, rest, divisor, plan.period or plan.precision)
        if quotient is not None and not first:
            builder.add(quotient, estimate, quotient)
        builder.subtract(rest, multiply_by(builder, estimate, divisor), rest)
        if quotient is not None and first:
            builder.copy(estimate, quotient)

    def take_one() -> None:
        builder.add_number(rest, -divisor, rest)
        if quotient is not None:
            builder.add_number(quotient, 1, quotient)

    def leave_if_done(after: MachineBlock, chance: float) -> None:
        conditions.leave_below(builder, rest, literal(divisor), after, chance)

    if plan.enough:
        take_estimate(first=True)
        with builder.loop(rounds=1.2) as after:
            leave_if_done(after, chance=0.8)
            take_one()
    else:
        if quotient is not None:
            builder.copy(literal(0), quotient)
        with builder.loop(rounds=1.2) as after:  # each round removes nearly `precision` bits
            take_estimate(first=False)
            leave_if_done(after, chance=0.7)
            take_one()
            leave_if_done(after, chance=0.5)
    return rest, quotient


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


def _sum_periods(builder: ProcedureBuilder, operand: int, divisor: int, period: int) -> int:
    """With m = (2^p - 1) / odd, 1/odd = m · (2^-p + 2^-2p + ...). Each term loses less than 1 before the last shift."""
    zeros = trailing_zeros(divisor)
    term = builder.copy(multiply_by(builder, operand, (1 << period) // (divisor >> zeros)))
    total = builder.copy(term)
    builder.shifted(term, "SHR", period, term)
    with builder.loop(rounds=2) as after:
        # With an accumulator, a test costs as much as a term.
        for _ in range(2 if builder.target.has_accumulator and period <= 6 else 1):
            builder.add(total, term, total)
            builder.shifted(term, "SHR", period, term)
        again = builder.new_block(0.5)
        builder.branch(patterns.IS_ZERO, [term], after, again, 0.5)
        builder.block = again
    return builder.shifted(total, "SHR", period + zeros)
