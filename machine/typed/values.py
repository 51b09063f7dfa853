"""How the typed machine holds values, and how they become text and come back from it.

Integers, floats, booleans and strings are Python's own. An array is a list. A struct is a list of its fields followed
by the tuple of their names, so that it can print itself; an array never holds a tuple. A struct can hold itself through
an array, to any depth, so nothing here recurses.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

INFINITY = float("inf")
ENGLISH = ("false", "true")
RUSSIAN = ("ЛОЖЬ", "ИСТИНА")
LONGEST_QUOTE = 40


class Fault(Exception):
    """An operation has no result. Whoever ran it adds the place and the calls."""


def quote(text: str) -> str:
    """`text` as an error message shows it."""
    return repr(text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + "...")


def new_struct(names: tuple[str, ...], *fields: Any) -> list[Any]:
    return [*fields, names]


def deep_copy(value: list[Any]) -> list[Any]:
    result = value[:]
    pending = [result]
    while pending:
        outer = pending.pop()
        if _may_hold_objects(outer):
            for position, inner in enumerate(outer):
                if type(inner) is list:
                    outer[position] = inner = inner[:]
                    pending.append(inner)
    return result


def size_in_bytes(value: Any) -> int:
    """About how much memory a deep copy of `value` takes."""
    size = 0
    pending = [value] if type(value) is list else []
    while pending:
        outer = pending.pop()
        size += 56 + 8 * len(outer)
        if _may_hold_objects(outer):
            pending += [inner for inner in outer if type(inner) is list]
    return size


def _may_hold_objects(value: list[Any]) -> bool:
    """False for an array of scalars, without a look at each element."""
    return bool(value) and (type(value[0]) is list or type(value[-1]) is tuple)


def format_float(value: float) -> str:
    return repr(value).removesuffix(".0") if value else "0"


def show(value: Any, booleans: tuple[str, str] = ENGLISH) -> str:
    """Any value as a program prints it."""
    if type(value) is not list:
        return _show_scalar(value, booleans)
    pieces = []
    pending: list[Any] = [value]  # what is still to be shown, last first; punctuation is a string like any other
    while pending:
        value = pending.pop()
        if type(value) is not list:
            pieces.append(_show_scalar(value, booleans))
            continue
        names = value[-1] if value and type(value[-1]) is tuple else None
        pieces.append("[" if names is None else "{")
        pending.append("]" if names is None else "}")
        for position in reversed(range(len(value if names is None else names))):
            pending.append(value[position])
            pending.append((", " if position else "") + ("" if names is None else names[position] + ": "))
    return "".join(pieces)


def _show_scalar(value: Any, booleans: tuple[str, str]) -> str:
    if type(value) is bool:
        return booleans[value]
    return format_float(value) if type(value) is float else str(value)


def _is_digits(text: str) -> bool:
    return text.isascii() and text.isdigit()


def parse_integer(text: str, bits: int) -> int:
    """An optional sign and decimal digits, with white space around them."""
    word = text.strip()
    digits = word[1:] if word.startswith(("+", "-")) else word
    if not _is_digits(digits):
        raise Fault(f"{quote(text)} is not an integer")
    digits = digits.lstrip("0")[:bits] or "0"  # so many digits are out of range already, and Python refuses thousands
    value = -int(digits) if word[0] == "-" else int(digits)
    if not -(1 << bits - 1) <= value < 1 << bits - 1:
        raise Fault(f"{quote(word)} does not fit in {bits} bits")
    return value


def parse_float(text: str, decimal_comma: bool = False) -> float:
    word = text.strip().replace(",", ".") if decimal_comma else text.strip()
    try:
        if not set(word) <= set("0123456789+-.eE"):  # Python would also take "nan", "1_0" and other scripts' digits
            raise ValueError
        value = float(word)
    except ValueError:
        raise Fault(f"{quote(text)} is not a number") from None
    if not -INFINITY < value < INFINITY:
        raise Fault(f"{quote(word)} is too large a number")
    return value


def parse_boolean(text: str, booleans: tuple[str, str]) -> bool:
    word = text.strip().lower()
    if word not in (booleans[False].lower(), booleans[True].lower()):
        raise Fault(f"{quote(text)} is neither {booleans[True]} nor {booleans[False]}")
    return word == booleans[True].lower()
