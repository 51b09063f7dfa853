"""Whether an expression can be negative on a machine of naturals, where only `j` and subtraction bring in a sign.

The answer errs towards yes. It comes from the least and the greatest value of each part, and from a few forms, such as
`x - x % 2`, in which what is subtracted is a part of what it is subtracted from.
"""

from __future__ import annotations

from functools import lru_cache
from math import inf

from machine.register.descriptions.effects import Term, parts

LARGE = 1 << 500  # a bound past this is as good as none, and would not fit a float


def may_be_negative(term: Term) -> bool:
    return _bounds(term)[0] < 0


@lru_cache(maxsize=1024)  # `_is_part_of` asks again about each part, which would double the work at each level
def _bounds(term: Term) -> tuple[float, float]:
    if isinstance(term, int):
        return term, term
    if isinstance(term, str) or len(term) == 2:
        return -inf if term == "j" else 0, inf
    operator, left, right = term
    low, high = _combine(operator, *_bounds(left), *_bounds(right))
    is_square_or_rest = (operator == "*" and left == right) or (operator == "-" and _is_part_of(right, left))
    if is_square_or_rest and "input" not in parts(term):  # two reads are two numbers
        low = max(low, 0)
    return -inf if low < -LARGE else min(low, LARGE), inf if high > LARGE else max(high, -LARGE)


def _combine(operator: str, low: float, high: float, right_low: float, right_high: float) -> tuple[float, float]:
    match operator:
        case "+":
            return low + right_low, high + right_high
        case "-":
            return low - right_high, high - right_low
        case "*":
            products = [
                left * right if left and right else 0 for left in (low, high) for right in (right_low, right_high)
            ]
            return min(products), max(products)
        case "max":
            return max(low, right_low), max(high, right_high)
        case "%":
            return min(right_low + 1, 0), max(right_high - 1, 0)
        case "//" if right_low >= 0:
            return min(low, 0), max(high, 0)
        case "shift" if low >= 0:
            return 0, inf
    return -inf, inf


def _is_part_of(part: Term, whole: Term) -> bool:
    """Whether `part` is never above `whole`."""
    if may_be_negative(whole):
        return False
    match part:
        case ("//" | "%" | "-", left, right) if not may_be_negative(right) and not may_be_negative(left):
            return part == whole or _is_part_of(left, whole)
        case ("max", ("-", left, right), 0) if not may_be_negative(right):
            return part == whole or _is_part_of(left, whole)
        case ("*", ("//", left, divisor), factor) | ("*", factor, ("//", left, divisor)) if factor == divisor:
            return not may_be_negative(factor) and _is_part_of(left, whole)
    return part == whole
