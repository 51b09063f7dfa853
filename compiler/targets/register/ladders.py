"""The shapes of long division that both machines choose among, and what each is expected to cost.

Long division doubles the divisor until it passes the dividend, then halves it again and subtracts where it can. A loop
needs a counter for that, and takes whole rounds however short the quotient is. Most quotients are short, so a *ladder*
may stand before the loop: each *rung* tests whether the quotient fits in so many bits, and if so jumps to that step of
a descent which is written out. The loop is left with the bits above the last rung.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

from compiler.targets.register.analysis.magnitudes import likely_lengths

_TEST_TIME = 6  # a subtraction and a jump


class Rung(NamedTuple):
    """Subtract the divisor times 2^`scale` from a running copy of the dividend, which is never restored.

    If that uses the copy up, the quotient is at least `least` and below `limit`, which is at most 2^`bits`.
    """

    bits: int
    scale: int
    least: int
    limit: int

    @property
    def knows_top_bit(self) -> bool:
        return self.least == 1 << self.scale


class Ladder(NamedTuple):
    """The loop behind the rungs takes `stride` bits a round."""

    rungs: tuple[Rung, ...]
    stride: int

    @property
    def height(self) -> int:
        return self.rungs[-1].bits


def ladder(lengths: tuple[int, ...], stride: int) -> Ladder:
    """`lengths` rise from 0. Each rung takes half of 2^bits, and those before it no more than the other half."""
    rungs = [Rung(0, 0, 0, 1)]
    for bits in lengths[1:]:
        rungs.append(Rung(bits, bits - 1, rungs[-1].limit, rungs[-1].limit + (1 << bits - 1)))
    return Ladder(tuple(rungs), stride)


LOOPS = [ladder((0,), stride) for stride in (1, 2, 3, 4)]
LADDERS = [
    ladder((0, 1, 2), 2),
    ladder((0, 1, 2, 3), 3),
    ladder((0, 1, 2, 3, 5), 4),
    ladder((0, 2, 4, 6), 4),
]


class Effort(NamedTuple):
    """What one division does, on average."""

    climb_time: float  # of the rungs, and of the doubling in the loop
    steps: float  # of the descent, a bit each
    rounds: float  # of the loop, each way
    looping: float  # the chance of reaching the loop
    top_bit_known: float  # the chance of leaving by a rung that knows it


@cache
def effort(shape: Ladder, bits: int) -> Effort:
    """For a quotient that is guessed to have `bits` bits."""
    climb_time = steps = rounds = looping = top_bit_known = 0.0
    for length, chance in likely_lengths(bits):
        quotient = (3 << length) // 4
        for tests, rung in enumerate(shape.rungs, start=1):
            if quotient < rung.limit:
                climb_time += chance * (tests * _TEST_TIME + rung.scale)
                steps += chance * rung.bits
                top_bit_known += chance * rung.knows_top_bit
                break
        else:
            count = max((length - shape.height) // shape.stride + 1, 1)
            scale = shape.height + count * shape.stride
            climb_time += chance * ((len(shape.rungs) + count) * _TEST_TIME + scale)
            steps += chance * scale
            rounds += chance * count
            looping += chance
    return Effort(climb_time, steps, rounds, looping, top_bit_known)
