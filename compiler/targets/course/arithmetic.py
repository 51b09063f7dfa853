"""Multiplication and division: which loop to use, or with a constant operand, which shifts and additions.

Dividing by a constant d needs no trial subtractions. The quotient is n times the binary fraction 1/d, which shifts and
additions give from below; the remainder n - q·d then shows what is missing, and a short loop makes that up. The result
is therefore exact however rough the estimate, as long as it is never too high: every step rounds down.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.targets.course import conditions, patterns
from compiler.targets.course.builder import Builder
from compiler.targets.course.code import Node
from compiler.targets.course.constants import ADDITION, build_time, chain, exponent_of
from compiler.targets.course.forms import literal, number_in
from compiler.targets.course.target import Division, Multiplication

_LONGEST_PERIOD = 12  # of a fraction 1/d that is summed period by period
_LONGEST_ESTIMATE = 40  # in bits of 1/d
_LONGEST_CHAIN = 256  # in bits of a constant


class Results(NamedTuple):
    """The variables to fill; None for what nobody wants."""

    remainder: int | None
    quotient: int | None


class Dividend(NamedTuple):
    operand: int
    bits: float  # its expected length
    bound: int | None  # what it is known not to exceed


def multiply(builder: Builder, left: int, right: int, kind: Multiplication) -> int:
    if left < 0 <= right:
        left, right = right, left
    number = number_in(right)
    if number is not None and number.bit_length() <= _LONGEST_CHAIN:
        return multiply_by(builder, left, number)
    forms = builder.target.lightest(builder.target.multiply(kind), builder.node.frequency)
    return builder.compute(forms, left, right)


def multiply_by(builder: Builder, operand: int, number: int) -> int:
    if number == 0:
        return builder.copy(literal(0))
    product = operand
    for link in chain(number, *_chain_prices(builder)):
        if link.sign:
            addend = product if link.of_product else operand
            product = builder.compute(patterns.horner("SHL", link.shift, link.sign), product, addend)
        else:
            product = builder.shifted(product, "SHL", link.shift)
    return product


def _chain_prices(builder: Builder) -> tuple[float, float]:
    target = builder.target
    return (1, 2 + target.has_accumulator) if target.options.for_size else (ADDITION, target.copy_time)


def divide(builder: Builder, dividend: Dividend, divisor: int, results: Results, kind: Division) -> None:
    target, frequency = builder.target, builder.node.frequency
    number = number_in(divisor)
    if number == 0:
        for result in results:
            if result is not None:
                builder.copy(literal(0), result)
        return None
    if number is not None and (exponent := exponent_of(number)) is not None:
        return _divide_by_power(builder, dividend.operand, exponent, results)
    forms = target.lightest(target.divide(kind), frequency)
    if number is not None and target.options.level == "2" and number.bit_length() <= _LONGEST_CHAIN:
        plan = _plan(dividend, number, kind)
        if target.weight(frequency, plan.time, plan.size) < target.weight(
            frequency, target.time(forms[0]), forms[0].size
        ):
            return _divide_by_fraction(builder, dividend, number, results, plan)
    filled = [builder.variable() if result is None else result for result in results[: 1 + kind.quotient]]
    builder.emit(forms, (dividend.operand, builder.hoist(divisor)), filled)
    return None


def _divide_by_power(builder: Builder, operand: int, exponent: int, results: Results) -> None:
    remainder, quotient = results
    if remainder is None:
        builder.shifted(operand, "SHR", exponent, quotient)
    elif exponent == 1:
        wanted = [remainder] if quotient is None else [remainder, quotient]
        builder.emit(builder.target.parity(halve=quotient is not None), [operand], wanted)
    else:
        high = builder.shifted(operand, "SHR", exponent, quotient)
        builder.subtract(operand, builder.shifted(high, "SHL", exponent), remainder)


class _Plan(NamedTuple):
    """Sum the fraction by its `period`; if that is 0, take `precision` bits of it, again and again if need be."""

    period: int
    precision: int
    time: float
    size: float


def _plan(dividend: Dividend, divisor: int, kind: Division) -> _Plan:
    odd = divisor // (divisor & -divisor)
    length = divisor.bit_length()
    correction = 2 * length + 3 * divisor.bit_count() + 35, 2 * length + divisor.bit_count() + build_time(divisor) + 14
    known = dividend.bound is not None and dividend.bound.bit_length() - length < _LONGEST_ESTIMATE
    precision = (dividend.bound or 0).bit_length() - length + 2 if known else round(kind.bits) + 3
    precision = max(2, min(precision, _LONGEST_ESTIMATE))
    ones = _fraction(divisor, precision).bit_count()
    plans = [
        _Plan(
            0,
            precision,
            precision + ADDITION * ones + correction[0] + 25 * (not known),
            precision + ones + correction[1],
        )
    ]
    period = next((bits for bits in range(2, _LONGEST_PERIOD + 1) if (1 << bits) % odd == 1), 0)
    if period and not known:
        cycle = ((1 << period) // odd).bit_count() * 6
        period *= -(-4 // period)  # a round takes at least four bits, to spread the price of its test
        time = cycle + (dividend.bits / period + 1) * (period + 12) + correction[0]
        plans = [_Plan(period, 0, time, 2 * period + 10 + correction[1])]
    return plans[0]


def _fraction(divisor: int, precision: int) -> int:
    """The first `precision` significant bits of 1/divisor."""
    return (1 << (divisor.bit_length() - 1 + precision)) // divisor


def _divide_by_fraction(builder: Builder, dividend: Dividend, divisor: int, results: Results, plan: _Plan) -> None:
    rest = builder.copy(dividend.operand)
    quotient = None if results.quotient is None else builder.variable()
    if plan.period or (dividend.bound is not None and (dividend.bound // divisor).bit_length() < plan.precision):
        summed = _sum_periods(builder, rest, divisor, plan.period) if plan.period else None
        estimate = _estimate(builder, rest, divisor, plan.precision) if summed is None else summed
        builder.subtract(rest, multiply_by(builder, estimate, divisor), rest)
        if quotient is not None:
            builder.copy(estimate, quotient)
    else:
        if quotient is not None:
            builder.copy(literal(0), quotient)
        # From twice the divisor on, an estimate is at least 1; each round removes nearly `precision` bits.
        with builder.loop(rounds=2) as after:
            _leave_below(builder, rest, 2 * divisor, after, chance=0.5)
            estimate = _estimate(builder, rest, divisor, plan.precision)
            if quotient is not None:
                builder.add(quotient, estimate, quotient)
            builder.subtract(rest, multiply_by(builder, estimate, divisor), rest)
    with builder.loop(rounds=1.4) as after:
        _leave_below(builder, rest, divisor, after, chance=0.7)
        builder.add_number(rest, -divisor, rest)
        if quotient is not None:
            builder.add_number(quotient, 1, quotient)
    for value, result in zip((rest, quotient), results, strict=True):
        if value is not None and result is not None:
            builder.copy(value, result)


def _leave_below(builder: Builder, operand: int, bound: int, after: Node, chance: float) -> None:
    test, body = conditions.less(builder, operand, literal(bound)), builder.new_node(1 - chance)
    builder.branch(test.forms, test.uses, after, body, chance)
    builder.node = body


def _estimate(builder: Builder, operand: int, divisor: int, precision: int) -> int:
    """⌊operand · f⌋ for the truncated fraction f, by Horner's rule from its last bit, so that nothing grows."""
    fraction, scale = _fraction(divisor, precision), divisor.bit_length() - 1 + precision
    ones = [bit for bit in range(fraction.bit_length()) if fraction >> bit & 1]
    total = operand
    for lower, upper in zip(ones, ones[1:], strict=False):
        total = builder.compute(patterns.horner("SHR", upper - lower, 1), total, operand)
    return builder.shifted(total, "SHR", scale - ones[-1])


def _sum_periods(builder: Builder, operand: int, divisor: int, period: int) -> int:
    """With m = (2^p - 1) / odd, 1/odd = m · (2^-p + 2^-2p + ...). Each term loses less than 1 before the last shift."""
    zeros = (divisor & -divisor).bit_length() - 1
    term = builder.copy(multiply_by(builder, operand, (1 << period) // (divisor >> zeros)))
    total = builder.copy(term)
    builder.shifted(term, "SHR", period, term)
    with builder.loop(rounds=3) as after:
        builder.add(total, term, total)
        builder.shifted(term, "SHR", period, term)
        again = builder.new_node(2 / 3)
        builder.branch(patterns.IS_ZERO, [term], after, again, 1 / 3)
        builder.node = again
    return builder.shifted(total, "SHR", period + zeros)
