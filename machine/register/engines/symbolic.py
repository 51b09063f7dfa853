"""Register arithmetic on expressions rather than numbers, for the two translating engines.

Running a block this way turns a swap into a renaming, a clear and an add into a copy, and a chain of increments and
shifts into a constant; what is left is the little that has to be computed. A value is a constant, the name of a
variable in the generated code, or `(operator, left, right)`:

    +  sum        monus  difference, or 0 if that is negative        *  >>  &   with a constant on the right

Where the python engine has seen a test prove that a difference is not negative, it also uses `-`, and adds negative
constants. The rules for `monus` and `comparison` are identities on the naturals, and all others on the integers, of
any size.

Machines with signed numbers have no `monus`. They use `-` freely, and `max`; and they test `(relation, left, right)`,
which is 1 if `>` or `!=` holds, and otherwise 0.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeAlias

Value: TypeAlias = "int | str | tuple[str, Value, Value]"

# A larger expression is computed into a variable. Shared operands could otherwise double its size at every step.
MOST_OPERATORS = 8


def is_relation(value: Value) -> bool:
    return isinstance(value, tuple) and value[0] in (">", "!=")


def relation(name: str, left: Value, right: Value) -> Value:
    """`left > right` or `left != right` on integers. A difference that is compared with 0 need not be computed."""
    gap = subtract(left, right)
    if isinstance(gap, int):
        return int(gap > 0 if name == ">" else gap != 0)
    base, offset = split_offset(gap)
    if isinstance(base, tuple) and base[0] == "-":
        return name, base[1] if base[1] == 0 else add(base[1], offset), add(base[2], -offset if base[1] == 0 else 0)
    return name, base, -offset


def comparison(value: Value) -> tuple[str, Value, Value]:
    """`value > 0` as one of `>`, `>=` and `!=` on two values. Most are differences, which need not be computed."""
    if isinstance(value, tuple):
        operator, left, right = value
        if is_relation(value):
            return value
        if operator == "+" and isinstance(right, int) and right < 0:
            return ">", left, -right
        if operator in ("monus", "-"):
            base, offset = split_offset(left)
            return (">=", base, right) if offset == 1 else (">", left, right)
        if operator == "+" and isinstance(left, tuple) and left[0] == "monus" and right == ("monus", left[2], left[1]):
            return "!=", left[1], left[2]
        if operator == "*":
            return comparison(left)
    return "!=", value, 0


def add(left: Value, right: Value) -> Value:
    (left, left_offset), (right, right_offset) = split_offset(left), split_offset(right)
    if left == 0 or right == 0:
        total = left or right
    elif isinstance(left, tuple) and left[0] == "-" and left[2] == right:
        total = left[1]
    elif isinstance(right, tuple) and right[0] == "-" and right[2] == left:
        total = right[1]
    else:
        (left_base, left_factor), (right_base, right_factor) = _split("*", left, 1), _split("*", right, 1)
        total = multiply(left_base, left_factor + right_factor) if left_base == right_base else ("+", left, right)
    return _with_offset(total, left_offset + right_offset)


def monus(left: Value, right: Value) -> Value:
    (left, left_offset), (right, right_offset) = split_offset(left), split_offset(right)
    if left == right:
        return max(left_offset - right_offset, 0)
    common = min(left_offset, right_offset)
    left, right = _with_offset(left, left_offset - common), _with_offset(right, right_offset - common)
    if left == 0 or right == 0:
        return left
    # Two subtractions are one, which is less work if the constant then folds away.
    if isinstance(left, tuple) and left[0] in ("monus", "-") and isinstance(right, int):
        minuend, subtrahend = left[1:]
        if isinstance(subtrahend, int) or split_offset(minuend)[1] >= right:
            return monus(minuend, add(subtrahend, right))
    if isinstance(left, tuple) and left[0] == "+" and right in left[1:] and not isinstance(right, int):
        return left[1] if right == left[2] else left[2]
    # Shifting right and back clears the low bits; the difference from the original is those bits.
    if mask := _cleared_bits(right, left):
        return ("&", left, mask)
    if _cleared_bits(left, right):
        return 0
    if _cleared_bits(left, add(right, 1)) == 1:  # rounding up to even adds the low bit
        return ("&", right, 1)
    return ("monus", left, right)


def difference(left: Value, right: Value) -> Value:
    """`left - right`, which is known not to be negative."""
    return add(left, -right) if isinstance(right, int) else ("-", left, right)


def subtract(left: Value, right: Value) -> Value:
    """`left - right` on integers."""
    (left, left_offset), (right, right_offset) = split_offset(left), split_offset(right)
    if left == right or right == 0:
        total = 0 if left == right else left
    elif isinstance(left, tuple) and left[0] == "+" and right in left[1:]:
        total = left[1] if right == left[2] else left[2]
    elif isinstance(right, tuple) and right[0] == "-" and right[1] == left:
        total = right[2]
    elif mask := _cleared_bits(right, left):
        total = ("&", left, mask)
    elif mask := _cleared_bits(left, right):
        total = ("-", 0, ("&", right, mask))
    else:
        total = ("-", left, right)
    return add(total, left_offset - right_offset)


def multiply(value: Value, factor: int) -> Value:
    value, offset = split_offset(value)
    base, inner = _split("*", value, 1)
    if base == 0 or factor == 0:
        return offset * factor
    return _with_offset(base if inner * factor == 1 else ("*", base, inner * factor), offset * factor)


def shift_right(value: Value, bits: int) -> Value:
    if isinstance(value, int):
        return value >> bits
    if not bits:
        return value
    scaled, offset = split_offset(value)
    base, factor = _split("*", scaled, 1)
    if factor % 2 == 0:
        return shift_right(_with_offset(base if factor == 2 else ("*", base, factor // 2), offset >> 1), bits - 1)
    base, shift = _split(">>", value, 0)
    return (">>", base, shift + bits)


def low_bits(value: Value, mask: int) -> Value:
    """`mask` is one less than a power of two."""
    if isinstance(value, int):
        return value & mask
    return ("&", value, mask) if mask else 0


def split_offset(value: Value) -> tuple[Value, int]:
    """The value as something plus a constant."""
    return (0, value) if isinstance(value, int) else _split("+", value, 0)


def operators(value: Value) -> int:
    return 1 + operators(value[1]) + operators(value[2]) if isinstance(value, tuple) else 0


def _split(operator: str, value: Value, neutral: int) -> tuple[Value, int]:
    if isinstance(value, tuple) and value[0] == operator and isinstance(value[2], int):
        return value[1], value[2]
    return value, neutral


def _with_offset(value: Value, offset: int) -> Value:
    if isinstance(value, int):
        return value + offset
    return ("+", value, offset) if offset else value


def _cleared_bits(rounded: Value, original: Value) -> int:
    """If `rounded` is `original` with its low bits cleared, the mask of those bits; otherwise 0."""
    shifted, factor = _split("*", rounded, 1)
    (base, shift), (original_base, original_shift) = _split(">>", shifted, 0), _split(">>", original, 0)
    matches = base == original_base and shift > original_shift and factor == 1 << (shift - original_shift)
    return factor - 1 if matches else 0
