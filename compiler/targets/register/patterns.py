"""The forms that both machines have: copies, sums, comparisons and memory access.

The first form of each is the usual one. The register search tries them all.
"""

from __future__ import annotations

from functools import lru_cache

from compiler.targets.register.constants import counting, trailing_zeros
from compiler.targets.register.forms import NO, YES, Forms, form, on, undoable

COUNTED = 24  # beyond this, building a constant and adding it always beats counting
_COUNTED_BACK = 5  # and beyond this, copying a number beats counting it down and up again

NOTHING = (form(""),)
COPY = (form("", X="x>r"),)
HALT = (form("HALT"),)
JUMP = (form("JUMP yes"),)

ADD = (form("ADD A Y", A="x>r", Y="y"), form("ADD A X", A="y>r", X="x"))
SUBTRACT = (form("SUB A Y", A="x>r", Y="y"),)
SUBTRACT_FROM_NEXT = (form("INC A; SUB A Y", A="x>r", Y="y"),)

IS_ZERO = (form("JZERO A yes; JUMP no", A="x"),)
# x < y exactly when y - x is not 0, and exactly when x + 1 - y is 0. Either operand may thus be the one destroyed.
# A difference that is not 0 has not saturated, so adding back restores that operand.
IS_LESS = (
    undoable("SUB A X; JZERO A no; JUMP yes", 6, YES, "ADD A X", A="y>", X="x"),
    undoable("INC A; SUB A Y; JZERO A yes; JUMP no", 7, NO, "ADD A Y; DEC A", A="x>", Y="y"),
)
# x + 1 - y is 0 below, 1 at equality, and more above: one subtraction tells all three apart.
_EQUALITY = "INC A; SUB A Y; JZERO A no; DEC A; JZERO A yes; JUMP no"
IS_EQUAL = (form(_EQUALITY, 8, A="x>", Y="y"), form(_EQUALITY, 8, A="y>", Y="x"))


@lru_cache(maxsize=256)
def in_place(steps: tuple[str, ...]) -> Forms:
    return (form(on("X", steps), X="x>r"),)


def add_constant(amount: int) -> Forms:
    """`y` is the constant, and a negative `amount` subtracts."""
    general = ADD if amount > 0 else SUBTRACT
    return in_place(counting(amount)) + general if abs(amount) <= COUNTED else general


@lru_cache(maxsize=256)
def horner(step: str, times: int, sign: int) -> Forms:
    """Shift x, then add or subtract y."""
    return (form(on("A", [step] * times) + ("ADD A Y" if sign > 0 else "SUB A Y"), A="x>r", Y="y"),)


@lru_cache(maxsize=256)
def is_below(bound: int, positive: bool) -> Forms:
    """x < bound, where `y` is the literal `bound` and `z` the literal `bound - 1`; `positive` says that x is not 0."""
    forms = [
        form("SUB A X; JZERO A no; JUMP yes", 6, A="y>", X="x"),
        undoable("SUB A Z; JZERO A yes; JUMP no", 6, NO, "ADD A Z", A="x>", Z="z"),
    ]
    if bound <= _COUNTED_BACK:
        down, up = on("A", counting(1 - bound)), on("A", counting(bound - 1))
        forms.append(undoable(down + "JZERO A yes; JUMP no", bound, NO, up, A="x>"))
    # x < odd * 2^k exactly when x >> k is below odd.
    zeros = trailing_zeros(bound)
    if zeros + (bound >> zeros) <= COUNTED:
        steps = ["SHR"] * zeros + ["DEC"] * ((bound >> zeros) - 1)
        forms.append(form(on("A", steps) + "JZERO A yes; JUMP no", len(steps) + 1, A="x>"))
    if bound == 2 and positive:
        forms.append(form("DEC A; JZERO A one; INC A; JUMP no; one: INC A; JUMP yes", 4, A="x"))
    return tuple(forms)


@lru_cache(maxsize=256)
def is_constant(number: int) -> Forms:
    """x = number, where `y` is the literal `number + 1` and `z` the literal `number - 1`."""
    tail = "JZERO A no; DEC A; JZERO A yes; JUMP no"
    forms = [form("SUB A X;" + tail, 7, A="y>", X="x"), form("SUB A Z;" + tail, 7, A="x>", Z="z")]
    if number <= COUNTED:
        forms.append(form(on("A", counting(1 - number)) + tail, number + 1, A="x>"))
    if number == 1:
        forms.append(form("JZERO A no; DEC A; JZERO A one; INC A; JUMP no; one: INC A; JUMP yes", 4.5, A="x"))
    return tuple(forms)


def undoing(steps: tuple[str, ...]) -> list[str]:
    """The steps that turn an address back into its index. A right shift also drops the bit set after a left one."""
    shifts = steps.count("SHL")
    before = steps[: steps.index("SHL")] if shifts else steps
    return ["SHR"] * shifts + ["DEC" if step == "INC" else "INC" for step in before]


@lru_cache(maxsize=256)
def load(steps: tuple[str, ...]) -> Forms:
    """The cell whose address `steps` make of x. The index is either restored afterwards or given up."""
    there = on("X", steps)
    forms = [
        form(f"{there} RLOAD A X; {on('X', undoing(steps))}", A=">r", X="x"),
        form(f"{on('A', steps)} RLOAD A A", A="x>r"),
    ]
    return (*forms, form(f"{there} RLOAD A X", A=">r", X="x>")) if steps else tuple(forms)


@lru_cache(maxsize=256)
def store(steps: tuple[str, ...]) -> Forms:
    """Store y in the cell whose address `steps` make of x."""
    there = on("X", steps)
    keeping = form(f"{there} RSTORE A X; {on('X', undoing(steps))}", A="y", X="x")
    return (keeping, form(f"{there} RSTORE A X", A="y", X="x>")) if steps else (keeping,)
