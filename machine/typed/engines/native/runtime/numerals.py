"""Numbers as text and back, and powers of integers. What fails, or is spelt unusually, is left to Python.

`most` is the dialect's largest integer. A float is the word of its bits.
"""

from __future__ import annotations

from machine.typed.engines.native.runtime.requests import NO_MEMORY, compute, give_up
from machine.typed.engines.native.runtime.strings import CHAR, compute_string, new_string, one_character
from machine.typed.engines.native.runtime.texts import trim
from machine.typed.engines.native.runtime.vocabulary import (
    PyGILState_Ensure,
    PyGILState_Release,
    PyMem_Free,
    PyOS_double_to_string,
    below,
    chars,
    octets,
    product_overflows,
    state,
    strtod,
    words,
)
from machine.typed.primitives import MAX_DECIMALS

SCRATCH_BYTES = 1024 + MAX_DECIMALS  # a float has at most 309 digits before its point
_SAFE_DIGITS = 18  # so many cannot overflow a word
_LONGEST_NUMERAL = 400
_EXPONENT_BITS = 0x7FF << 52


def show_integer(value: int) -> tuple[int, int]:
    if below(value, 10):
        return one_character(ord("0") + value)
    negative = min(value, -value)  # every integer has one
    length, rest = 1 + (value < 0), negative
    while rest <= -10:
        length += 1
        rest //= 10
    text = new_string(length, 0, 0)
    chars[text] = ord("-")
    end = text + CHAR * length
    while negative:
        end -= CHAR
        rest = negative // 10
        chars[end] = ord("0") + 10 * rest - negative
        negative = rest
    return text, length


def show_float(value: int) -> tuple[int, int]:
    if value << 1 == 0:
        return one_character(ord("0"))
    return _format_float(value, ord("r"), 0)


def to_fixed(value: int, decimals: int) -> tuple[int, int]:
    if not 0 <= decimals <= MAX_DECIMALS:
        return compute_string(value, decimals, 0, 0)
    return _format_float(value, ord("f"), decimals)


def _format_float(value: int, format: int, decimals: int) -> tuple[int, int]:
    """By the C function behind `repr` and `format`, which needs the interpreter's lock for its memory."""
    lock = PyGILState_Ensure()
    digits, length = PyOS_double_to_string(value, format, decimals, 0, 0), 0
    while digits and octets[digits + length]:
        octets[state.scratch + length] = octets[digits + length]
        length += 1
    PyMem_Free(digits)
    PyGILState_Release(lock)  # before anything that could suspend us
    if length == 0:
        give_up(NO_MEMORY)
    text = new_string(length, 0, 0)
    for index in range(length):
        chars[text + CHAR * index] = octets[state.scratch + index]
    return text, length


def parse_integer(text: int, length: int, most: int) -> int:
    digits, count = trim(text, length)
    sign = 1
    if count and chars[digits] == ord("-"):
        digits, count, sign = digits + CHAR, count - 1, -1
    if not 0 < count <= _SAFE_DIGITS:
        return compute(text, length, 0, 0)
    value = 0
    for address in range(digits, digits + CHAR * count, CHAR):
        if not below(chars[address] - ord("0"), 10):
            return compute(text, length, 0, 0)
        value = 10 * value + chars[address] - ord("0")
    return sign * value if value <= most else compute(text, length, 0, 0)


def parse_float(text: int, length: int, takes_comma: int) -> int:
    """On digits, signs, points and exponents, C and Python agree, unless the locale makes C stop early."""
    word, count = trim(text, length)
    if not 0 < count <= _LONGEST_NUMERAL:
        return compute(text, length, 0, 0)
    end_slot, numeral = state.scratch, state.scratch + 8
    for index in range(count):
        code = chars[word + CHAR * index]
        if code == ord(",") and takes_comma:
            code = ord(".")
        is_digit = below(code - ord("0"), 10)
        if not (is_digit or code | 0x20 == ord("e") or code == ord("+") or ord("-") <= code <= ord(".")):
            return compute(text, length, 0, 0)
        octets[numeral + index] = code
    octets[numeral + count] = 0
    value = strtod(numeral, end_slot)
    if words[end_slot] != numeral + count or value & _EXPONENT_BITS == _EXPONENT_BITS:
        return compute(text, length, 0, 0)
    return value


def power(base: int, exponent: int, most: int) -> int:
    result, square, rest = 1, base, exponent
    while rest > 0:
        if rest & 1:
            if product_overflows(result, square):
                break
            result *= square
        if rest > 1 and product_overflows(square, square):
            break
        square *= square
        rest >>= 1
    return result if rest == 0 and ~most <= result <= most else compute(base, exponent, 0, 0)
