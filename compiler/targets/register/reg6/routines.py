"""Multiplication and division on reg6.

There is no jump on "not zero" or "even", so the loops are laid out to fall through on those.
"""

from __future__ import annotations

from functools import cache

from compiler.targets.register.forms import Form, form, on
from compiler.targets.register.target import Division, Multiplication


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


@cache
def multiplications(kind: Multiplication) -> list[Form]:
    slots = {"X": "x>", "Y": "y>", "R": "z>r" if kind.adding else ">r"}
    spare = "R"  # is zero before and after the comparison
    if kind.adding and kind.compare:
        spare, slots["T"] = "T", ">"

    def variant(code: str, time: float) -> Form:
        start = f"RST {spare};" if kind.compare or not kind.adding else ""
        return form(f"{start} {code}; end:", time, **slots)

    short, long = 7 * kind.bits + 7, 5.8 * kind.bits + 6
    if not kind.compare:
        return [variant(_short_loop("X", "Y"), short), variant(_long_loop("X", "Y"), long)]
    # If X is the larger, the difference exchanges the two.
    compare = f"ADD {spare} X; SUB {spare} Y; JZERO {spare} fine;"
    clear = "RST R;" if spare == "R" else ""
    exchange = f"{compare} SUB X {spare}; ADD Y {spare}; {clear} fine:"
    return [
        variant(exchange + _short_loop("X", "Y"), short + 17),
        variant(exchange + _long_loop("X", "Y"), long + 17),
        variant(f"{compare} {clear} {_long_loop('Y', 'X')}; fine: {_long_loop('X', 'Y')}", long + 11.5),
    ]


@cache
def divisions(kind: Division) -> list[Form]:
    return [_division(kind, 1, short=True), *(_division(kind, stride, short=False) for stride in (1, 2, 3, 4))]


def _division(kind: Division, stride: int, short: bool) -> Form:
    """Long division, `stride` bits a round; C counts the rounds.

    N holds the remainder plus one, so that a trial subtraction gives zero exactly when it fails. Going up, T loses half
    of the scaled divisor each round and is never restored: when it reaches zero, the dividend is below the sum of those
    halves, which is below the scaled divisor. Going down, T and N are equal before each trial: a success takes the
    divisor from N too, and a failure leaves T zero, to which N is added.
    """
    code, shift, count = kind.quotient_steps()
    if kind.guard:
        code += "JZERO D zero;" if kind.remainder else "JZERO D end;"
    code += "INC N; RST T; ADD T N;"
    if not short:
        code += "SUB T D; JZERO T done;"
    code += "RST C;"
    if short or stride > 1:
        code += f"up: {on('D', ['SHL'] * (stride - 1))} SUB T D; SHL D; INC C; JZERO T down; JUMP up;"
    else:
        # The divisor itself is already subtracted, so the first round only doubles it.
        code += "SHL D; INC C; up: SUB T D; SHL D; INC C; JZERO T down; JUMP up;"
    if kind.guard and kind.remainder:
        code += "zero: RST N; JUMP end;"
    code += "down: ADD T N; round:"
    again = "DEC C; JZERO C done;"
    for bit in range(stride):
        code += f"{shift} SHR D; SUB T D; JZERO T fail{bit}; SUB N D; {count}"
        if bit < stride - 1:
            code += f"JUMP next{bit}; fail{bit}: ADD T N; next{bit}:"
        elif short:
            code += f"RST T; fail{bit}: {again} JUMP down;"
        else:
            code += f"{again} JUMP round; fail{bit}: {again} JUMP down;"
    code += "done: DEC N; end:" if kind.remainder else "done: end:"

    steps = kind.bits + (stride - 1) / 2 + 0.5
    time = 16 + steps * ((15 if kind.quotient else 13.5) + 10.5 / stride + (3 if short else 0))
    slots = {"N": "x>r" if kind.remainder else "x>", "D": "y", "T": ">", "C": ">"}
    if kind.quotient:
        slots["Q"] = ">s"
    return form(code, time, **slots)
