"""Conversion, multiplication and division of numbers of any length, in pieces between which a run can be stopped.

Python refuses to convert long numbers, and its own conversion takes quadratic time. Lifting that limit would change
it for the whole host process, so long numbers are cut in halves instead, down to pieces that Python always accepts.

Nothing can interrupt one of Python's own operations, which on millions of digits takes many seconds. Each function here
calls `check` between its pieces, and lets out whatever that raises. On short numbers it never does.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    Check = Callable[[], None]

SHORT_DIGITS = 600  # Python's limit cannot be set below 640
SHORT_BITS = 1900
# A piece of a product or a division takes milliseconds: the bit lengths of its two numbers multiply to this at most.
LARGEST_PIECE = 1 << 33


def never_stop() -> None:
    """The `check` of work that has no limits."""


def multiply(left: int, right: int, check: Check = never_stop) -> int:
    """The product of two naturals, by Karatsuba's method, as Python itself would work it out."""
    if left.bit_length() * right.bit_length() <= LARGEST_PIECE:
        return left * right
    check()
    if left < right:
        left, right = right, left
    half = left.bit_length() // 2
    left_high, left_low = _halves(left, half)
    if right.bit_length() <= half:
        return (multiply(left_high, right, check) << half) + multiply(left_low, right, check)
    right_high, right_low = _halves(right, half)
    high, low = multiply(left_high, right_high, check), multiply(left_low, right_low, check)
    middle = multiply(left_high + left_low, right_high + right_low, check) - high - low
    return (high << 2 * half) + (middle << half) + low


def divide(dividend: int, divisor: int, check: Check = never_stop) -> tuple[int, int]:
    """The quotient and the remainder of a natural and a positive number."""
    quotient_bits = dividend.bit_length() - divisor.bit_length()
    if quotient_bits * divisor.bit_length() <= LARGEST_PIECE:
        return divmod(dividend, divisor)
    check()
    surplus = divisor.bit_length() - quotient_bits - 2
    if surplus > 0:  # without the divisor's lowest bits the quotient is never too small, and at most 2 too large
        quotient, _ = divide(dividend >> surplus, divisor >> surplus, check)
        remainder = dividend - multiply(quotient, divisor, check)
        while remainder < 0:
            quotient, remainder = quotient - 1, remainder + divisor
        return quotient, remainder
    half = quotient_bits // 2
    upper, lower = _halves(dividend, half)
    high, remainder = divide(upper, divisor, check)
    low, remainder = divide(remainder << half | lower, divisor, check)
    return high << half | low, remainder


def _halves(value: int, low_bits: int) -> tuple[int, int]:
    return value >> low_bits, value & ((1 << low_bits) - 1)


def is_digits(text: str) -> bool:
    """Whether this is one or more of the digits 0 to 9; Python also takes those of other scripts."""
    return text.isascii() and text.isdigit()


def parse_natural(text: str, check: Check = never_stop) -> int:
    """The value of a string of ASCII digits. Anything else is a ValueError."""
    if not is_digits(text):
        raise ValueError(f"{abbreviate(text)!r} is not a natural number")
    if len(text) <= SHORT_DIGITS:
        return int(text)
    powers: dict[int, int] = {}

    def power_of_five(exponent: int) -> int:
        if exponent <= SHORT_DIGITS:
            return int(5**exponent)
        if exponent not in powers:
            root = power_of_five(exponent // 2)
            powers[exponent] = multiply(root, root, check) * (5 if exponent % 2 else 1)
        return powers[exponent]

    def convert(digits: str) -> int:
        if len(digits) <= SHORT_DIGITS:
            return int(digits)
        half = len(digits) // 2
        high, low = convert(digits[:-half]), convert(digits[-half:])
        check()
        return (multiply(high, power_of_five(half), check) << half) + low

    return convert(text)


def format_integer(value: int, check: Check = never_stop) -> str:
    """The decimal digits of any integer."""
    if value.bit_length() <= SHORT_BITS:
        return str(value)
    import decimal  # its multiplication is fast on long numbers, and its printing is linear

    context = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX)
    powers: dict[int, decimal.Decimal] = {}

    def convert(part: int, bits: int) -> decimal.Decimal:
        if bits <= SHORT_BITS:
            return decimal.Decimal(part)
        half = bits // 2
        upper, lower = _halves(part, half)
        high, low = convert(upper, bits - half), convert(lower, half)
        # What follows cannot be interrupted, but is short beside the conversion of the halves.
        if half not in powers:
            powers[half] = context.power(2, half)
        check()
        return context.add(context.multiply(high, powers[half]), low)

    digits = format(convert(abs(value), value.bit_length()), "f")
    return "-" + digits if value < 0 else digits


def abbreviate(text: str) -> str:
    """Shorten a number or a word so that it fits in a message."""
    return text if len(text) <= 40 else f"{text[:20]}...{text[-10:]}"
