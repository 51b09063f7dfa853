"""Multiplication on acc8: shift and add, a digit of the multiplier X each round, into R.

Clearing the low bits of X and subtracting it from a copy leaves the digit in the accumulator. Only that can be tested,
and only against zero, so a short digit is counted down. A digit of four bits is added to an address instead: `CALL`
gives that of a table of jumps, and `RTRN` goes to any address.
"""

from __future__ import annotations

from functools import cache
from math import ceil, fsum

from compiler.targets.register.analysis.magnitudes import likely_lengths
from compiler.targets.register.forms import on
from compiler.targets.register.target import Multiplication, Recipe

# The bit that is left in A at the end of a round can only cause one round more.
_SHORTEST = """
    round: RST A; ADD A X; SHR X; SUB A X; SUB A X; JZERO A next
           SWP A R; ADD A Y; SWP A R
    next:  SHL Y; ADD A X; JPOS A round
"""
# These rounds start with the multiplier in both A and X. A test leaves A zero, so adding X to it is a copy.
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
_SMALLER_FIRST = "SUB A Y; JZERO A fine; ADD A Y; SWP A Y; SWP A X; RST A; fine:"
_TABLE_BITS = 4


@cache
def multiplications(kind: Multiplication, for_size: bool) -> list[Recipe]:
    start, setup = "" if kind.adding else "RST R;", 1
    slots = {"A": ">", "X": "x>", "Y": "y>", "R": "z>r" if kind.adding else ">r"}
    if kind.compare:
        start, setup, slots["A"] = start + _SMALLER_FIRST, 20, "x>"
    elif kind.skips_zero:  # y is a running product, so most likely in A already, and x a counter that is needed again
        start += "JZERO A end; SWP A Y; RST A; ADD A W; SWP A X;"
        slots |= {"A": "y>", "W": "x", "X": ">", "Y": ">"}
    counting, counting_slots = start + "ADD A X;", slots | {"A": slots["A"] + "0"}
    if kind.skips_zero:
        counting = start + "RST A; ADD A X;"
    elif not kind.compare:
        counting, counting_slots["A"] = start, "x>0"
    one, two, four = (_rounds(round(kind.bits), digit) for digit in (1, 2, _TABLE_BITS))
    recipes = [
        Recipe(counting + _BASE_TWO + "end:", setup + 6 + 24 * one, **counting_slots),
        Recipe(counting + _BASE_FOUR + "end:", setup + 6 + 36 * two, **counting_slots),
        Recipe(start + _by_table(tests_each_round=True), setup + 57.5 * four, **slots),
        Recipe(start + _by_table(tests_each_round=False), setup + 28 + 52 * four, **slots),
    ]
    if for_size:
        recipes = [Recipe(start + _SHORTEST + "end:", setup + 25 + 33 * one, **slots)]
    if kind.most is not None:
        recipes.append(_by_cases(kind.most, kind.adding))
    return recipes


def _rounds(guess: int, digit_bits: int) -> float:
    return fsum(chance * max(ceil(length / digit_bits), 1) for length, chance in likely_lengths(guess))


@cache
def _by_table(tests_each_round: bool) -> str:
    """A multiplier that is used up has the digit 0. A long one is best tested only there, at the price of a round."""
    down, up = on("X", ["SHR"] * _TABLE_BITS), on("X", ["SHL"] * _TABLE_BITS)
    digits = range(1 << _TABLE_BITS)
    code = "round: CALL A choose;" + "".join(f"CASE digit{digit};" for digit in digits)
    code += f"choose: ADD A X; {down} {up} SUB A X; RTRN A; digit0:"
    if not tests_each_round:
        code += "RST A; ADD A X; JZERO A end;"
    code += on("Y", ["SHL"] * _TABLE_BITS) + "JUMP next;" + _digit_cases() + f"SWP A R; next: {down}"
    return code + ("RST A; ADD A X; JPOS A round; end:" if tests_each_round else "JUMP round; end:")


def _digit_cases() -> str:
    """For each digit but 0, fetch R and add Y for each bit. Cases that end with the same bits share that code."""
    written, cases = {(0, 0)}, []
    for digit in range((1 << _TABLE_BITS) - 1, 0, -1):
        code, bits, rest = f"digit{digit}: SWP A R;", _TABLE_BITS, digit
        while (bits, rest) not in written:
            written.add((bits, rest))
            code += f"left{bits}_{rest}:"
            if rest % 2:
                code, rest = code + "ADD A Y;", rest - 1
            else:
                code, bits, rest = code + "SHL Y;", bits - 1, rest // 2
        cases.append(code + (f"JUMP left{bits}_{rest};" if bits else ""))
    return "".join(reversed(cases))


def _by_cases(most: int, adding: bool) -> Recipe:
    """Count a multiplier of at most `most` down to 0, and go to code that builds that multiple of Y in A."""
    code = "".join(f"JZERO A times{number}; DEC A;" for number in range(most))
    for number in range(most, 0, -1):
        steps = ["SHL A; ADD A Y;" if bit == "1" else "SHL A;" for bit in f"{number:b}"[1:]]
        code += f"times{number}: ADD A Y; {''.join(steps)} JUMP times0;"
    time = most + 4 * most.bit_length()
    if adding:
        return Recipe(code + "times0: ADD A Z", time + 5, A="x>r", Y="y", Z="z")
    return Recipe(code + "times0:", time, A="x>r", Y="y")
