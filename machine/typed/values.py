"""How the typed machine holds values, and how they become text and come back from it.

Integers, floats, booleans and strings are Python's own. An array is a list. A struct is a list of its fields followed
by the tuple of their names, so that it can print itself; an array never holds a tuple. `storage` has stand-ins for long
strings and arrays. A struct can hold itself through an array, to any depth, so nothing here recurses. What walks a
whole value calls `check` now and then, so that a limit can stop it.
"""

from __future__ import annotations

from machine.support.numbers import is_digits, never_stop
from machine.typed.storage.arrays import Window

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from machine.support.numbers import Check

INFINITY = float("inf")
ENGLISH = ("false", "true")
RUSSIAN = ("ЛОЖЬ", "ИСТИНА")
LONGEST_QUOTE = 40
ELEMENTS_PER_CHECK = 1 << 12
OBJECTS = (list, Window)
CONTAINS_ITSELF = "a struct or an array contains itself"
_SUSPICIOUS_DEPTH = 32


class Fault(Exception):
    """An operation has no result. Whoever ran it adds the place and the calls."""


def quote(text: str) -> str:
    """`text` as an error message shows it."""
    return repr(text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + "...")


def new_struct(names: tuple[str, ...], *fields: Any) -> list[Any]:
    return [*fields, names]


class _CycleGuard:
    """Code that the compiler did not write can put an object inside itself. A walk that gets deep looks for that."""

    def __init__(self, value: Any) -> None:
        self.unexamined = value

    def descend(self, depth: int) -> None:
        if depth < _SUSPICIOUS_DEPTH or self.unexamined is None:
            return
        value, self.unexamined = self.unexamined, None
        is_open = {id(value): True}
        pending = [(value, iter(value))]
        while pending:
            for part in pending[-1][1]:
                if is_open.get(id(part)):
                    raise Fault(CONTAINS_ITSELF)
                if type(part) in OBJECTS and id(part) not in is_open:
                    is_open[id(part)] = True
                    pending.append((part, iter(part)))
                    break
            else:
                is_open[id(pending.pop()[0])] = False


def deep_copy(value: list[Any], check: Check = never_stop) -> list[Any]:
    result = value.copy()
    pending, unchecked = [(result, 0)], 0
    guard = _CycleGuard(value)
    while pending:
        outer, depth = pending.pop()
        guard.descend(depth)
        if may_hold_objects(outer):
            for position, inner in enumerate(outer):
                if type(inner) in OBJECTS:
                    outer[position] = inner = inner.copy()
                    if may_hold_objects(inner):
                        pending.append((inner, depth + 1))
                    unchecked += len(inner) + 1
                    if unchecked > ELEMENTS_PER_CHECK:
                        unchecked = 0
                        check()
    return result


def size_in_bytes(value: Any, check: Check = never_stop) -> int:
    """About how much memory a deep copy of `value` takes."""
    size = seen = 0
    pending = [iter([value])]  # what is left of each list on the way down
    guard = _CycleGuard(value)
    while pending:
        guard.descend(len(pending))
        for inner in pending[-1]:
            seen += 1
            if seen % ELEMENTS_PER_CHECK == 0:
                check()
            if type(inner) in OBJECTS:
                size += 56 + 8 * len(inner)
                if may_hold_objects(inner):
                    pending.append(iter(inner))
                    break
        else:
            pending.pop()
    return size


def count_parts(value: list[Any], is_deep: bool) -> int:
    """The number of elements or fields, perhaps with those of the objects among them, to any depth."""
    count, pending = 0, [value]
    while pending:
        whole = pending.pop()
        count += len(whole) - (len(whole) > 0 and type(whole[-1]) is tuple)
        if is_deep and may_hold_objects(whole):
            pending += [part for part in whole if type(part) in OBJECTS]
    return count


def may_hold_objects(value: list[Any]) -> bool:
    """False for an array of scalars, without a look at each element."""
    return bool(value) and (type(value[0]) in OBJECTS or value[0] is None or type(value[-1]) is tuple)


def format_float(value: float) -> str:
    return repr(value).removesuffix(".0") if value else "0"


def show(value: Any, booleans: tuple[str, str] = ENGLISH, check: Check = never_stop) -> str:
    """Any value as a program prints it."""
    if type(value) not in OBJECTS:
        return _show_scalar(value, booleans)
    pieces = []
    pending = [_parts(value)]  # what is left of each list on the way down
    guard = _CycleGuard(value)
    while pending:
        guard.descend(len(pending))
        for part in pending[-1]:
            if type(part) in OBJECTS:
                pending.append(_parts(part))
                break
            pieces.append(_show_scalar(part, booleans))
            if len(pieces) % ELEMENTS_PER_CHECK == 0:
                check()
        else:
            pending.pop()
    return "".join(pieces)


def _parts(value: list[Any]) -> Iterator[Any]:
    """The elements or fields in the order shown, among punctuation, which is a string like any other."""
    names = value[-1] if value and type(value[-1]) is tuple else None
    yield "[" if names is None else "{"
    for position in range(len(value if names is None else names)):
        yield (", " if position else "") + ("" if names is None else names[position] + ": ")
        yield value[position]
    yield "]" if names is None else "}"


def _show_scalar(value: Any, booleans: tuple[str, str]) -> str:
    if type(value) is bool:
        return booleans[value]
    return format_float(value) if type(value) is float else str(value)


def parse_integer(text: str, bits: int) -> int:
    """An optional sign and decimal digits, with white space around them."""
    word = text.strip()
    digits = word[1:] if word.startswith(("+", "-")) else word
    if not is_digits(digits):
        raise Fault(f"{quote(text)} is not an integer{_one_a_line(text)}")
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
        raise Fault(f"{quote(text)} is not a number{_one_a_line(text)}") from None
    if not -INFINITY < value < INFINITY:
        raise Fault(f"{quote(word)} is too large a number")
    return value


def _one_a_line(text: str) -> str:
    """Advice, if the text looks like several numbers."""
    words = text.split()
    if len(words) > 1 and all(word.lstrip("+-.")[:1].isdigit() for word in words):
        return f" but {len(words):,} numbers; a line is read whole, so put each number on a line of its own"
    return ""


def parse_boolean(text: str, booleans: tuple[str, str]) -> bool:
    word = text.strip().lower()
    if word not in (booleans[False].lower(), booleans[True].lower()):
        raise Fault(f"{quote(text)} is neither {booleans[True]} nor {booleans[False]}")
    return word == booleans[True].lower()
