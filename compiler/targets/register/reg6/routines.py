"""Multiplication and division on reg6.

There is no jump on "not zero" or "even", so the loops are laid out to fall through on those.
"""

from __future__ import annotations

from functools import cache

from compiler.targets.register.forms import on
from compiler.targets.register.ladders import LADDERS, LOOPS, Ladder, effort
from compiler.targets.register.target import Division, Multiplication, Recipe


def _short_loop(x: str, y: str) -> str:
    return f"""
               JUMP test{x}
        odd{x}:  ADD R {y}
        next{x}: SHR {x}; SHL {y}
        test{x}: JODD {x} odd{x}; JZERO {x} end; JUMP next{x}
    """


def _long_loop(x: str, y: str) -> str:
    """A multiplier that is even and not zero is still not zero when halved, so runs of zeros need no test."""
    step = f"SHR {x}; SHL {y}; JODD {x} odd{x};"
    return f"""
                JODD {x} odd{x}; JZERO {x} end
        even{x}: {step} {step} JUMP even{x}
        odd{x}:  ADD R {y}; {step} JZERO {x} end; {step} {step} JUMP even{x}
    """


# The same, but the last bit adds R to Y. The product then replaces a factor, as `p := p * i` wants, with no move.
_LOOP_IN_PLACE = """
          JODD X odd; JZERO X zero
    even: SHR X; SHL Y; JODD X odd; SHR X; SHL Y; JODD X odd; JUMP even
    odd:  SHR X; JZERO X last; ADD R Y; SHL Y; JODD X odd
          SHR X; SHL Y; JODD X odd; SHR X; SHL Y; JODD X odd; JUMP even
    zero: RST Y
    last: ADD Y R
"""


@cache
def multiplications(kind: Multiplication) -> list[Recipe]:
    slots = {"X": "x>", "Y": "y>", "R": "z>r" if kind.adding else ">r"}
    spare = "R"  # is zero before and after the comparison
    if kind.adding and kind.compare:
        spare, slots["T"] = "T", ">"

    def variant(code: str, time: float, **changed: str) -> Recipe:
        start = f"RST {spare};" if kind.compare or not kind.adding else ""
        if kind.skips_zero:
            start += "JZERO Y end;"
        return Recipe(f"{start} {code}; end:", time, **slots | changed)

    short, long = 7 * kind.bits + 7, 5.8 * kind.bits + 6
    opening, setup, recipes = "", 0, []
    if kind.compare:
        compare = f"ADD {spare} X; SUB {spare} Y; JZERO {spare} fine;"
        clear = "RST R;" if spare == "R" else ""
        recipes.append(variant(f"{compare} {clear} {_long_loop('Y', 'X')}; fine: {_long_loop('X', 'Y')}", long + 11.5))
        # If X is the larger, the difference exchanges the two.
        opening, setup = f"{compare} SUB X {spare}; ADD Y {spare}; {clear} fine:", 17
    recipes.append(variant(opening + _short_loop("X", "Y"), short + setup))
    if kind.adding:
        return [*recipes, variant(opening + _long_loop("X", "Y"), long + setup)]
    return [*recipes, variant(opening + _LOOP_IN_PLACE, long + setup - 4, Y="y>r", R=">")]


@cache
def divisions(kind: Division) -> list[Recipe]:
    """N holds the remainder plus one, so that a trial subtraction gives zero exactly when it fails.

    Going up, T is the running copy of `ladders.py`. Going down, T and N are equal before each trial: a success takes
    the divisor from N too, and a failure leaves T zero, to which N is added.
    """
    slots = kind.slots() | {"T": ">"}
    return [Recipe(_division(kind, shape), _division_time(kind, shape), **slots) for shape in LOOPS + LADDERS]


def _division_time(kind: Division, shape: Ladder) -> float:
    work = effort(shape, kind.bits)
    descent = work.steps * (14 if kind.quotient else 12.5) - 6 * work.top_bit_known
    return 8 + work.climb_time + descent + 5 * work.rounds + 2 * work.looping


def shortest_division(kind: Division) -> Recipe:
    """One loop for both ways, as `Division.scale_steps` describes. Here N is the remainder itself."""
    start, up, down = kind.scale_steps()
    code = f"""
               {start} {"JZERO D zero" if kind.guard else ""}
        again: RST T; ADD T D; SUB T N; JZERO T fits
               {f"{down} JZERO C end;" if kind.quotient else f"JZERO C end; {down}"} SHR D; JUMP again
        fits:  SUB N D; {"ADD Q C;" if kind.quotient else ""} SHL D; {up} JUMP again
        zero:  {"RST N;" if kind.guard and kind.remainder else ""}
        end:
    """
    return Recipe(code, 55 * kind.bits + 30, **kind.slots(), T=">")


def _division(kind: Division, shape: Ladder) -> str:
    """With b bits to go, the descent is entered at `empty{b}` if T is zero, and at `full{b}` if it equals N."""
    clear, shift, count = kind.quotient_steps()
    subtract = "SUB N D;" if kind.remainder else ""  # for the last bit
    code, entries, scale = f"{clear} INC N; RST T; ADD T N;", "", 0
    for rung in shape.rungs:
        code += f"{on('D', ['SHL'] * (rung.scale - scale))} SUB T D; JZERO T rung{rung.bits};"
        scale = rung.scale
        if rung.bits > 1 and rung.knows_top_bit:
            entries += f"rung{rung.bits}: SUB N D; {count} JUMP empty{rung.bits - 1};"
        elif rung.bits > 1:
            entries += f"rung{rung.bits}: ADD T N; JUMP trial{rung.bits};"
    if kind.guard:  # a divisor of 0 passes every rung
        code += "JZERO D zero;" if kind.remainder else "JZERO D rung0;"
        entries += "zero: RST N; JUMP rung0;" if kind.remainder else ""
    code += on("D", ["SHL"] * (shape.height - scale))
    code += f"RST C; up: {on('D', ['SHL'] * (shape.stride - 1))} SUB T D; SHL D; INC C; JZERO T down; JUMP up;"
    code += entries + _descending_loop(kind, shape)
    for bits in range(shape.height, 0, -1):
        code += f"empty{bits}: ADD T N; full{bits}: {shift} SHR D; trial{bits}: SUB T D; JZERO T empty{bits - 1};"
        code += f"SUB N D; {count} JUMP full{bits - 1};" if bits > 1 else f"rung1: {subtract} {count}"
    return code + "rung0: empty0: full0:" + ("DEC N" if kind.remainder else "")


def _descending_loop(kind: Division, shape: Ladder) -> str:
    _, shift, count = kind.quotient_steps()
    code = "down: ADD T N; round:"
    for bit in range(shape.stride):
        code += f"{shift} SHR D; SUB T D; JZERO T fail{bit}; SUB N D; {count}"
        if bit < shape.stride - 1:
            code += f"JUMP next{bit}; fail{bit}: ADD T N; next{bit}:"
    code += f"DEC C; JZERO C full{shape.height}; JUMP round;"
    return code + f"fail{shape.stride - 1}: DEC C; JZERO C empty{shape.height}; JUMP down;"


@cache
def divisibility_tests(kind: Division) -> list[Recipe]:
    """Work from the low bits, where `JODD` sees them, with no scaling and no counter.

    Halve both numbers while both are even. An odd divisor then divides x just if it divides x / 2 when that is whole,
    and otherwise (x - y) / 2. With Y one below it, an odd X less Y is x - y + 1, or 0 if x is too small.
    """
    zero = "JZERO Y zero;" if kind.guard else ""
    opening = f"JODD Y ready; {zero} twos: JODD X end; SHR X; SHR Y; JODD Y ready; JUMP twos;"
    if kind.guard:
        opening += "zero: RST X;"
    step = "SHR X; JODD X odd;"
    short = "JUMP test; odd: SUB X Y; JZERO X small; even: SHR X; test: JODD X odd; JZERO X end; JUMP even;"
    long = f"""
              JODD X odd; JZERO X end
        even: {step} {step} JUMP even
        odd:  SUB X Y; JZERO X small; {step} JZERO X end; {step} {step} JUMP even;
    """
    return [
        Recipe(f"{opening} ready: DEC Y; {loop} small: INC X; end:", 18 + time * kind.bits, X="x>r", Y="y>")
        for loop, time in ((short, 6), (long, 5.3))
    ]
