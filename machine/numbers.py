"""Decimal conversion for numbers of any length.

Python refuses to convert long numbers, and its own conversion takes quadratic time. Lifting that limit would change
it for the whole host process, so long numbers are cut in halves instead, down to pieces that Python always accepts.
"""

from __future__ import annotations

SHORT_DIGITS = 600  # Python's limit cannot be set below 640
SHORT_BITS = 1900


def parse_natural(text: str) -> int:
    """The value of a string of ASCII digits. Anything else is a ValueError."""
    if not (text.isdigit() and text.isascii()):
        raise ValueError(f"{abbreviate(text)!r} is not a natural number")
    if len(text) <= SHORT_DIGITS:
        return int(text)
    powers: dict[int, int] = {}

    def convert(digits: str) -> int:
        if len(digits) <= SHORT_DIGITS:
            return int(digits)
        half = len(digits) // 2
        if half not in powers:
            powers[half] = 5**half
        return (convert(digits[:-half]) * powers[half] << half) + convert(digits[-half:])

    return convert(text)


def format_integer(value: int) -> str:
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
        if half not in powers:
            powers[half] = context.power(2, half)
        high, low = convert(part >> half, bits - half), convert(part & ((1 << half) - 1), half)
        return context.add(context.multiply(high, powers[half]), low)

    return "-" * (value < 0) + format(convert(abs(value), value.bit_length()), "f")


def abbreviate(text: str) -> str:
    """Shorten a number or a word so that it fits in a message."""
    return text if len(text) <= 40 else f"{text[:20]}...{text[-10:]}"
