"""The effect of an instruction, as plain data, and what its expressions mean.

An expression is one of:

    7                           an integer
    "n"  "j"  "k"  "input"      a number operand, the instruction's own number, the next number of the input
    "x"  "y"                    the register that an operand names
    ("register", 2)             a register that the description names, by its number
    ("cell", address)           p[address]
    (operator, left, right)     + - * // % max shift

A place is a register of either kind, a cell, "output" or "k". No text of a description survives in them.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any, TypeAlias

Term: TypeAlias = "int | str | tuple[Any, ...]"  # an expression or a place
Assignments: TypeAlias = "tuple[tuple[Term, Term], ...]"  # each a place and its new value; none at all for `halt`
Comparison: TypeAlias = "tuple[str, Term, Term]"

REGISTER_OPERANDS = ("x", "y")
LONGEST_PLAIN_SHIFT = 64


def parts(term: Term) -> Iterator[Term]:
    """A term and all that it is made of."""
    yield term
    if isinstance(term, tuple) and term[0] != "register":
        for operand in term[1:]:
            yield from parts(operand)


def is_kind(term: Term, kind: str) -> bool:
    return isinstance(term, tuple) and term[0] == kind


def is_heavy(term: Term) -> bool:
    """Whether an operation can make a number much longer, or take more than linear time, so that limits must see it."""
    match term:
        case ("*", left, right):
            return not isinstance(left, int) and not isinstance(right, int)
        case ("//" | "%", _, right):
            return not isinstance(right, int)
        case ("shift", _, right):
            return not isinstance(right, int) or right > LONGEST_PLAIN_SHIFT
    return False


def is_static(term: Term) -> bool:
    """Whether the operands and the place of an instruction settle this value, and cheaply."""
    return not any(
        part in ("x", "y", "input") or is_kind(part, "register") or is_kind(part, "cell") or is_heavy(part)
        for part in parts(term)
    )


def apply(operator: str, left: int, right: int) -> int:
    match operator:
        case "+":
            return left + right
        case "-":
            return left - right
        case "*":
            return left * right
        case "//":
            return left // right if right else 0
        case "%":
            return left % right if right else 0
        case "max":
            return max(left, right)
    return left << right if right >= 0 else left >> -right


def evaluate(term: Term, leaf: Callable[[Any], int], operate: Callable[[str, int, int], int] = apply) -> int:
    """The value of an expression. `leaf` gives that of a name, of a register, and of `("cell", a number)`."""
    if isinstance(term, int):
        return term
    if isinstance(term, str) or term[0] == "register":
        return leaf(term)
    if term[0] == "cell":
        return leaf(("cell", evaluate(term[1], leaf, operate)))
    return operate(term[0], evaluate(term[1], leaf, operate), evaluate(term[2], leaf, operate))
