"""Division on acc8.

Only the accumulator can be tested, and only against zero, so the loops are arranged around the moments when a test has
just left it zero: adding a register to it then is a copy, without the `RST`.
"""

from __future__ import annotations

from functools import cache

from compiler.targets.register.forms import on
from compiler.targets.register.ladders import LADDERS, LOOPS, Ladder, effort
from compiler.targets.register.target import Division, Recipe


@cache
def divisions(kind: Division) -> list[Recipe]:
    """N holds the remainder plus one, so that a trial subtraction gives zero exactly when it fails.

    Going up, A is the running copy of `ladders.py`. Going down, it is zero before each trial.
    """
    loops = [_division_by_loop(kind, shape) for shape in LOOPS]
    return [*loops, *(_division_by_ladder(kind, shape) for shape in LADDERS)]


def shortest_division(kind: Division) -> Recipe:
    """One loop for both ways, as `Division.scale_steps` describes. Here N is the remainder itself."""
    start, up, down = kind.scale_steps()
    code = f"""
               {start}
        again: RST A; ADD A D; {"JZERO A zero;" if kind.guard else ""} SUB A N; JPOS A fail
               {"ADD A C; ADD A Q; SWP A Q;" if kind.quotient else ""} SWP A N; SUB A D; SWP A N
               SHL D; {up} JUMP again
        fail:  RST A; {f"{down} ADD A C; JZERO A end;" if kind.quotient else f"ADD A C; JZERO A end; {down}"}
               SHR D; JUMP again
        zero:  {"RST N;" if kind.guard and kind.remainder else ""}
        end:
    """
    return Recipe(code, 80 * kind.bits + 40, A=">", **kind.slots())


def _division_by_loop(kind: Division, shape: Ladder) -> Recipe:
    """The one rung subtracts the other way round, so that the divisor is in A to be tested."""
    clear, _, _ = kind.quotient_steps()
    code = f"{clear} RST A; ADD A D;"
    if kind.guard:
        code += "JPOS A nonzero; RST N; INC A; nonzero:"
    code += f"SUB A N; JPOS A end; INC N; ADD A N; {_counted_loops(kind, shape.stride)}"
    code += "DEC N; end:" if kind.remainder else "end:"
    return _division(kind, shape, code, loop_setup=9, accumulator=">")


def _division_by_ladder(kind: Division, shape: Ladder) -> Recipe:
    clear, shift, count = kind.quotient_steps()
    code, scale = f"{clear} INC A; INC N;", 0
    for rung in shape.rungs:
        code += f"{on('D', ['SHL'] * (rung.scale - scale))} SUB A D; JZERO A rung{rung.bits};"
        scale = rung.scale
    if kind.guard:  # a divisor of 0 passes every rung
        code += "SWP A D; JPOS A nonzero; RST D; RST N; JUMP rung0; nonzero: SWP A D;"
    code += "SHL D;" + _counted_loops(kind, shape.stride)
    for bits in range(shape.height, 1, -1):
        code += f"{shift} SHR D; rung{bits}: {_trial(kind, f'next{bits}')}"
    code += f"{shift} SHR D; rung1: ADD A N; SUB A D;"
    code += f"JZERO A rung0; {count}" + ("SWP A N; rung0: DEC N" if kind.remainder else "rung0:")
    return _division(kind, shape, code, loop_setup=12 if kind.guard else 1, accumulator="x>")


def _counted_loops(kind: Division, stride: int) -> str:
    """Scale the divisor until A is used up, and come down again. Each round up takes half of the scaled divisor."""
    _, shift, _ = kind.quotient_steps()
    code = f"RST C; up: {on('D', ['SHL'] * (stride - 1))} SUB A D; SHL D; INC C; JPOS A up; down: RST A;"
    for bit in range(stride):
        code += f"{shift} SHR D; {_trial(kind, f'bit{bit}')}"
    return code + "DEC C; ADD A C; JPOS A down;"


def _trial(kind: Division, label: str) -> str:
    _, _, count = kind.quotient_steps()
    return f"ADD A N; SUB A D; JZERO A {label}; SWP A N; RST A; {count} {label}:"


def _division(kind: Division, shape: Ladder, code: str, loop_setup: int, accumulator: str) -> Recipe:
    work = effort(shape, kind.bits)
    descent = work.steps * (16.5 if kind.quotient else 15)
    time = 8 + work.climb_time + descent + 9 * work.rounds + loop_setup * work.looping
    return Recipe(code, time, A=accumulator, **kind.slots())
