"""The primitives: every computation of the typed languages, by name, in one table.

The evaluator, the constant folder and the machine all take their meaning from here. A name is also an operation of the
IR and a mnemonic of the machine. Its suffix tells the kind of number: `w32` wraps around in 32 bits, `i32` and `i64`
fail on overflow, `i` is any integer, `f` is a float, which is always finite.
"""

from __future__ import annotations

import math
import operator

from machine.support.numbers import never_stop
from machine.typed import values
from machine.typed.storage import arrays
from machine.typed.values import ENGLISH, INFINITY, OBJECTS, RUSSIAN, Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from machine.support.numbers import Check

DIVISION_BY_ZERO = "division by zero"
NOT_FINITE = "the result is not a finite real number"
END_OF_INPUT = "the input has ended"
MAX_DEPTH = 2_000_000  # calls in progress at once
TOO_DEEP = f"more than {MAX_DEPTH:,} calls are in progress"
MAX_LENGTH = 200_000_000  # of an array
MAX_DECIMALS = 1074  # no float has more
RESIZING = ("append", "extend", "shrink")  # these change their first operand, and yield it


class Primitive:
    """`parameters` and `result` are type letters: `i`nt, `f`loat, `b`ool, `s`tring, `o`bject, or `a`ny of these.

    `function` raises `Fault` when there is no result, which can happen only if `can_fail`.
    """

    __slots__ = ("can_fail", "function", "name", "parameters", "result")

    def __init__(self, name: str, signature: str, function: Callable[..., Any], can_fail: bool = False) -> None:
        self.name = name
        self.parameters, self.result = signature.split(">")
        self.function = function
        self.can_fail = can_fail


def overflow_message(bits: int) -> str:
    return f"integer overflow: the result does not fit in {bits} bits"


def wrap(value: int) -> int:
    return (value + 0x8000_0000 & 0xFFFF_FFFF) - 0x8000_0000


def _nonzero(divisor: Any) -> Any:
    if not divisor:
        raise Fault(DIVISION_BY_ZERO)
    return divisor


def _quotient(left: int, right: int) -> int:
    """Truncates toward zero, where Python floors."""
    _nonzero(right)
    return left // right if (left < 0) == (right < 0) else -(-left // right)


def _remainder(left: int, right: int) -> int:
    return left - right * _quotient(left, right)


def _checked_integers(bits: int) -> list[Primitive]:
    low, high = -(1 << bits - 1), (1 << bits - 1) - 1

    def fit(value: int) -> int:
        if low <= value <= high:
            return value
        raise Fault(overflow_message(bits))

    def power(base: int, exponent: int) -> int:
        if exponent < 0:
            raise Fault("an integer power needs an exponent that is not negative")
        if exponent > bits and abs(base) > 1:  # do not build a huge number only to refuse it
            raise Fault(overflow_message(bits))
        return fit(base**exponent)

    rows: list[tuple[str, str, Callable[..., int]]] = [
        ("add", "ii>i", lambda left, right: fit(left + right)),
        ("sub", "ii>i", lambda left, right: fit(left - right)),
        ("mul", "ii>i", lambda left, right: fit(left * right)),
        ("div", "ii>i", lambda left, right: fit(_quotient(left, right))),
        ("floordiv", "ii>i", lambda left, right: fit(left // _nonzero(right))),
        ("pow", "ii>i", power),
        ("neg", "i>i", lambda value: fit(-value)),
        ("abs", "i>i", lambda value: fit(abs(value))),
        ("trunc", "f>i", lambda value: fit(int(value))),
        ("parse", "s>i", lambda text: values.parse_integer(text, bits)),
    ]
    return [Primitive(f"{name}_i{bits}", signature, function, can_fail=True) for name, signature, function in rows]


def _finite(value: float) -> float:
    if -INFINITY < value < INFINITY:
        return value
    raise Fault(NOT_FINITE)


def _float_power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except (ValueError, OverflowError):
        raise Fault(NOT_FINITE) from None


def _square_root(value: float) -> float:
    if value < 0:
        raise Fault("the square root of a negative number")
    return math.sqrt(value)


def _exponential(value: float) -> float:
    try:
        return math.exp(value)
    except OverflowError:
        raise Fault(NOT_FINITE) from None


def _logarithm(value: float) -> float:
    if value <= 0:
        raise Fault("the logarithm of a number that is not positive")
    return math.log(value)


def _to_fixed(value: float, decimals: int) -> str:
    if not 0 <= decimals <= MAX_DECIMALS:
        raise Fault(f"a number cannot have {decimals} decimals: the range is 0 to {MAX_DECIMALS:,}")
    return f"{value:.{decimals}f}"


def _char_code(text: str) -> int:
    if len(text) != 1:
        raise Fault(f"only one character has a code, and {values.quote(text)} has {len(text):,}")
    return ord(text)


def _from_char_code(code: int) -> str:
    if not 0 <= code <= 0x10FFFF or 0xD800 <= code <= 0xDFFF:
        raise Fault(f"no character has the code {code}")
    return chr(code)


def bad_index(index: int, length: int) -> Fault:
    return Fault(f"index {index} is out of range for length {length}")


def _item(sequence: Any, index: int) -> Any:
    if 0 <= index < len(sequence):
        return sequence[index]
    raise bad_index(index, len(sequence))


def _set_item(array: list[Any], index: int, value: Any) -> None:
    if not 0 <= index < len(array):
        raise bad_index(index, len(array))
    array[index] = value


def check_range(whole: str, parts: str, length: int, start: int, count: int) -> None:
    if start < 0 or count < 0 or start + count > length:
        raise Fault(f"{whole} of length {length} has no {count} {parts} from index {start}")


def _substring(text: str, start: int, count: int) -> str:
    check_range("a string", "characters", len(text), start, count)
    return text[start : start + count]


def _split(text: str, separator: str) -> list[str]:
    if (text.count(separator) + 1 if separator else len(text)) > MAX_LENGTH:
        raise MemoryError
    return text.split(separator) if separator else list(text)


def _check_length(count: int) -> None:
    if not 0 <= count <= MAX_LENGTH:
        raise Fault(f"an array cannot have {count} elements: the range is 0 to {MAX_LENGTH:,}")


def _append(array: list[Any], value: Any) -> list[Any]:
    _check_length(len(array) + 1)
    array.append(value)
    return array


def _extend(array: list[Any], more: list[Any]) -> list[Any]:
    _check_length(len(array) + len(more))
    array.extend(more)
    return array


def _slice(array: list[Any], start: int, count: int) -> list[Any]:
    check_range("an array", "elements", len(array), start, count)
    return arrays.elements(array, start, count)


def _shrink(array: list[Any], start: int, count: int) -> Any:
    check_range("an array", "elements", len(array), start, count)
    return arrays.keep(array, start, count)


def _fill_shared(count: int, value: Any) -> list[Any]:
    _check_length(count)
    return [value] * count


def _fill(count: int, value: Any, check: Check = never_stop) -> list[Any]:
    array = _fill_shared(count, value)
    return values.deep_copy(array, check) if type(value) in OBJECTS else array


_TABLE = [
    Primitive("add_w32", "ii>i", lambda left, right: wrap(left + right)),
    Primitive("sub_w32", "ii>i", lambda left, right: wrap(left - right)),
    Primitive("mul_w32", "ii>i", lambda left, right: wrap(left * right)),
    Primitive("div_w32", "ii>i", lambda left, right: wrap(_quotient(left, right)), can_fail=True),
    *_checked_integers(32),
    *_checked_integers(64),
    Primitive("rem_i", "ii>i", _remainder, can_fail=True),
    Primitive("abs_f", "f>f", abs),
    Primitive("neg_f", "f>f", operator.neg),
    Primitive("add_f", "ff>f", lambda left, right: _finite(left + right), can_fail=True),
    Primitive("sub_f", "ff>f", lambda left, right: _finite(left - right), can_fail=True),
    Primitive("mul_f", "ff>f", lambda left, right: _finite(left * right), can_fail=True),
    Primitive("div_f", "ff>f", lambda left, right: _finite(left / _nonzero(right)), can_fail=True),
    Primitive("floordiv_f", "ff>f", lambda left, right: _finite(left // _nonzero(right)), can_fail=True),
    Primitive("rem_f", "ff>f", lambda left, right: math.fmod(left, _nonzero(right)), can_fail=True),
    Primitive("pow_f", "ff>f", _float_power, can_fail=True),
    Primitive("sqrt_f", "f>f", _square_root, can_fail=True),
    Primitive("exp_f", "f>f", _exponential, can_fail=True),
    Primitive("log_f", "f>f", _logarithm, can_fail=True),
    Primitive("sin_f", "f>f", math.sin),
    Primitive("cos_f", "f>f", math.cos),
    Primitive("tan_f", "f>f", math.tan),  # no float is close enough to a pole to overflow
    Primitive("round_f", "f>f", lambda value: float(round(value))),
    Primitive("ceil_f", "f>f", lambda value: float(math.ceil(value))),
    Primitive("floor_f", "f>f", lambda value: float(math.floor(value))),
    Primitive("min_i", "ii>i", min),
    Primitive("max_i", "ii>i", max),
    Primitive("min_f", "ff>f", min),
    Primitive("max_f", "ff>f", max),
    # Comparisons take two scalars of one type.
    Primitive("eq", "aa>b", operator.eq),
    Primitive("ne", "aa>b", operator.ne),
    Primitive("lt", "aa>b", operator.lt),
    Primitive("le", "aa>b", operator.le),
    Primitive("gt", "aa>b", operator.gt),
    Primitive("ge", "aa>b", operator.ge),
    Primitive("not", "b>b", operator.not_),
    # Conversions; `trunc` and `parse` are with the checked integers.
    Primitive("int_to_float", "i>f", float),
    Primitive("int_to_bool", "i>b", bool),
    Primitive("float_to_bool", "f>b", bool),
    Primitive("bool_to_int", "b>i", int),
    Primitive("bool_to_float", "b>f", float),
    Primitive("parse_f", "s>f", values.parse_float, can_fail=True),
    Primitive("parse_f_comma", "s>f", lambda text: values.parse_float(text, decimal_comma=True), can_fail=True),
    Primitive("parse_bool", "s>b", lambda text: values.parse_boolean(text, ENGLISH), can_fail=True),
    Primitive("parse_bool_ru", "s>b", lambda text: values.parse_boolean(text, RUSSIAN), can_fail=True),
    Primitive("show", "a>s", values.show),
    Primitive("show_ru", "a>s", lambda value, check=never_stop: values.show(value, RUSSIAN, check)),
    Primitive("to_fixed", "fi>s", _to_fixed, can_fail=True),
    Primitive("char_code", "s>i", _char_code, can_fail=True),
    Primitive("from_char_code", "i>s", _from_char_code, can_fail=True),
    # Strings.
    Primitive("concat", "ss>s", operator.add),
    Primitive("length_s", "s>i", len),
    Primitive("char_at", "si>s", _item, can_fail=True),
    Primitive("index_of", "ss>i", str.find),
    Primitive("last_index_of", "ss>i", str.rfind),
    Primitive("contains", "ss>b", operator.contains),
    Primitive("starts_with", "ss>b", str.startswith),
    Primitive("ends_with", "ss>b", str.endswith),
    Primitive("lower", "s>s", str.lower),
    Primitive("upper", "s>s", str.upper),
    Primitive("trim", "s>s", str.strip),
    Primitive("replace", "sss>s", lambda text, old, new: text.replace(old, new) if old else text),
    Primitive("substring", "sii>s", _substring, can_fail=True),
    Primitive("split", "ss>o", _split),
    Primitive("join", "os>s", lambda parts, separator: separator.join(parts)),
    # Arrays and structs. These work in place; the compiler adds the copies that make them behave as values.
    Primitive("length", "o>i", len),
    Primitive("fill", "ia>o", _fill, can_fail=True),
    Primitive("fill_shared", "ia>o", _fill_shared, can_fail=True),
    Primitive("get", "oi>a", _item, can_fail=True),
    Primitive("set", "oia>", _set_item, can_fail=True),
    Primitive("get_field", "oi>a", operator.getitem),
    Primitive("set_field", "oia>", operator.setitem),
    Primitive("append", "oa>o", _append, can_fail=True),
    Primitive("extend", "oo>o", _extend, can_fail=True),
    Primitive("shrink", "oii>o", _shrink, can_fail=True),
    Primitive("slice", "oii>o", _slice, can_fail=True),
    Primitive("copy", "o>o", operator.methodcaller("copy")),
    Primitive("deep_copy", "o>o", values.deep_copy),
]
PRIMITIVES = {primitive.name: primitive for primitive in _TABLE}


def unset_message(name: str) -> str:
    return f"'{name}' is read before it has a value"
