"""The cheapest ways to build a constant, and to multiply by one."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from machine.register.descriptions.catalogue import shipped

# Estimates that both machines share count in one-operand instructions, which cost 1, and in additions.
ADDITION = max(isa.rows["ADD"].cost for isa in (shipped("acc8"), shipped("reg6")))
_FACTORING_BITS = 64  # longer multipliers are not searched for factors
_FACTORING_STEPS = 600

# A way to a number: its length, the number, the way that it continues, the shifts that follow, and then the count.
_Way = tuple[int, int, "_Way | None", tuple[str, ...], int]


@lru_cache(maxsize=4096)
def steps_to(number: int, held: int | None = None) -> tuple[str, ...]:
    """The fewest one-operand instructions that turn a register holding `held` (None: anything) into `number`.

    The last shift of a best sequence starts from `number >> 1` or one more, and so on down. So each prefix of the
    binary digits has just two candidates, and each is reached from the two before it or straight from the start.
    """
    starts: list[tuple[int, tuple[str, ...]]] = [(0, ("RST",))]
    if held is not None and held.bit_length() <= 2 * _FACTORING_BITS:
        starts += [(held >> count, ("SHR",) * count) for count in range(min(held.bit_length(), 8) + 1)]
    elif held == number:
        return ()

    reach = 2 * max(start for start, _ in starts) + 6  # counting up to anything larger loses to a shift
    zeros = max(min(trailing_zeros(number), number.bit_length() - reach.bit_length()), 0)
    number >>= zeros  # beyond that, an even number is always best made from its half
    best: list[_Way] = []
    for shift in range(number.bit_length(), -1, -1):
        ways = []
        for goal in (number >> shift, (number >> shift) + 1):
            way: _Way | None = None
            if goal <= reach:
                for start, lead in starts:
                    length = len(lead) + abs(goal - start)
                    if way is None or length < way[0]:
                        way = length, goal, None, lead, goal - start
            for before in best:
                gap = goal - 2 * before[1]
                length = before[0] + 1 + abs(gap)
                if way is None or length < way[0]:
                    way = length, goal, before, ("SHL",), gap
            assert way
            ways.append(way)
        best = ways

    backwards = ["SHL"] * zeros
    last: _Way | None = best[0]
    while last:
        _, _, last, lead, gap = last
        backwards += counting(gap) + lead
    return tuple(reversed(backwards))


def counting(amount: int) -> tuple[str, ...]:
    """Add `amount`, which may be negative, one at a time."""
    return ("INC",) * amount + ("DEC",) * -amount


def build_time(number: int) -> int:
    return len(steps_to(number))


class ChainLink(NamedTuple):
    """One step of a multiplication: shift the product left, then add (`sign` 1), subtract (-1) or do no more (0).

    What is added is the multiplicand, or with `of_product` the product as it was before the shift. No subtraction
    saturates, since every partial product is a positive multiple of the multiplicand.
    """

    shift: int
    sign: int
    of_product: bool = False


@lru_cache(maxsize=1024)
def chain(multiplier: int, addition: float, copy: float) -> tuple[ChainLink, ...]:
    """The cheapest links that multiply by `multiplier` (1 or more), given the prices of those steps in shifts."""
    zeros = trailing_zeros(multiplier)
    odd = multiplier >> zeros
    best: dict[int, tuple[float, int, ChainLink | None]] = {1: (0, 1, None)}
    options: dict[int, list[tuple[int, ChainLink]]] = {}
    stack = [odd]
    while stack:
        number = stack[-1]
        if number not in options and number not in best:
            options[number] = _last_links(number, factoring=len(options) < _FACTORING_STEPS)
            stack += [earlier for earlier, _ in options[number] if earlier not in best]
            continue
        if stack.pop() not in best:
            best[number] = min(
                (best[earlier][0] + link.shift + addition + (copy if link.of_product else 0), earlier, link)
                for earlier, link in options[number]
            )
    links = [ChainLink(zeros, 0)] if zeros else []
    while last := best[odd][2]:
        links.append(last)
        odd = best[odd][1]
    return tuple(reversed(links))


def _last_links(odd: int, factoring: bool) -> list[tuple[int, ChainLink]]:
    """Each smaller odd multiplier from which one link leads to `odd`."""
    result = []
    for sign in (1, -1):
        shift = trailing_zeros(odd - sign)
        result.append(((odd - sign) >> shift, ChainLink(shift, sign)))
        if factoring and odd.bit_length() <= _FACTORING_BITS:
            for shift in range(2, odd.bit_length() - 1):
                if odd % ((1 << shift) + sign) == 0:
                    result.append((odd // ((1 << shift) + sign), ChainLink(shift, sign, of_product=True)))
    return result


def trailing_zeros(number: int) -> int:
    return (number & -number).bit_length() - 1


def exponent_of(number: int) -> int | None:
    """k if `number` is 2^k."""
    return number.bit_length() - 1 if number.bit_count() == 1 else None
