"""Multiplication and division on acc8.

Only the accumulator can be tested, and only against zero, so the loops are arranged around the moments when a test has
just left it zero: adding a register to it then is a copy, without the `RST`.
"""

from __future__ import annotations

from functools import cache

from compiler.targets.register.forms import Form, form, on
from compiler.targets.register.target import Division, Multiplication

# Each round starts with the multiplier in both A and X. Clearing the low bits of X and subtracting leaves them in A.
_BASE_TWO = """
    round: SHR X; SHL X; SUB A X; JZERO A next
           SWP A R; ADD A Y; SWP A R; DEC A
    next:  SHL Y; SHR X; ADD A X; JPOS A round
"""
_BASE_FOUR = """
    round: SHR X; SHR X; SHL X; SHL X; SUB A X
           JZERO A none; DEC A; JZERO A one; DEC A; JZERO A two
           DEC A; SWP A R; ADD A Y; SHL Y; ADD A Y; SWP A R; JUMP next
    two:   SHL Y; SWP A R; ADD A Y; SWP A R; JUMP next
    one:   SWP A R; ADD A Y; SWP A R
    none:  SHL Y
    next:  SHL Y; SHR X; SHR X; ADD A X; JPOS A round
"""
# With X in A. If it is the larger, A becomes X - Y, and adding Y gives X again.
_SMALLER_FIRST = """
           SUB A Y; JZERO A fine; ADD A Y; SWP A Y; SWP A X; RST A
    fine:  ADD A X
"""


@cache
def multiplications(kind: Multiplication) -> list[Form]:
    start, setup = "" if kind.adding else "RST R;", 1
    if kind.compare:
        start, setup = start + _SMALLER_FIRST, setup + 19
    return [
        form(start + loop, setup + time, A="x>0", X="x>", Y="y>", R="z>r" if kind.adding else ">r")
        for loop, time in ((_BASE_TWO, 24 * kind.bits + 8), (_BASE_FOUR, 18 * kind.bits + 12))
    ]


@cache
def divisions(kind: Division) -> list[Form]:
    return [_division(kind, stride) for stride in (1, 2, 3, 4)]


def _division(kind: Division, stride: int) -> Form:
    """Long division, `stride` bits a round; C counts the rounds.

    N holds the remainder plus one, so that a trial subtraction gives zero exactly when it fails. Going up, A loses half
    of the scaled divisor each round and is never restored: when it reaches zero, the dividend is below the sum of those
    halves, which is below the scaled divisor.
    """
    clear, shift, count = kind.quotient_steps()
    code = f"{clear} RST A; ADD A D;"
    if kind.guard:
        code += "JPOS A nonzero; RST N; INC A; nonzero:"
    code += "SUB A N; JPOS A end; INC N; ADD A N; RST C;"
    code += f"up: {on('D', ['SHL'] * (stride - 1))} SUB A D; SHL D; INC C; JPOS A up;"
    code += "down: RST A;"
    for bit in range(stride):
        code += f"{shift} SHR D; ADD A N; SUB A D; JZERO A bit{bit}; SWP A N; RST A; {count} bit{bit}:"
    code += "DEC C; ADD A C; JPOS A down;"
    code += "DEC N; end:" if kind.remainder else "end:"

    steps = kind.bits + (stride - 1) / 2 + 0.5
    time = 22 + steps * ((17.5 if kind.quotient else 16) + 15 / stride)
    slots = {"A": ">", "N": "x>r" if kind.remainder else "x>", "D": "y", "C": ">"}
    if kind.quotient:
        slots["Q"] = ">s"
    return form(code, time, **slots)
