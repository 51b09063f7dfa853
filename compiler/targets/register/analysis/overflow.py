"""Send some values straight to memory when a long function has very many alive at once.

Register allocation takes time in proportion to the blocks times the values alive in each, which for a thousand nested
loops is a million. Only a handful of those values can be in registers anyway. So beyond a limit that ordinary programs
never reach, the least used get a cell for their whole life, and the allocator never sees them.
"""

from __future__ import annotations

import heapq
from math import fsum

from compiler.analysis.loops import Loop, LoopNest
from compiler.ir.nodes import Block, Instruction

_MOST_ALIVE = 150  # values at once, in a function of ordinary size
_LEAST_LIMIT = 24  # and in one of any size


def overflowing(
    loops: LoopNest,
    uses: dict[Instruction, list[Block]],
    home: dict[Instruction, Block],
    frequency: dict[Block, float],
    effort: float,
) -> dict[Instruction, float]:
    """Those values, each with how often it is used. A life is taken to be an interval in reverse postorder."""
    rank = loops.rank
    limit = max(_LEAST_LIMIT, int(_MOST_ALIVE * effort))
    if len(uses) <= limit:
        return {}
    ends: dict[Loop, int] = {}
    for each in loops:
        ends[each] = max([rank[each.own_blocks[-1]], *(ends[child] for child in each.children)])

    lives = []
    for value, blocks in uses.items():
        start = end = rank[home[value]]
        for block in blocks:
            end, loop = max(end, rank[block]), loops.innermost.get(block)
            while loop and home[value] not in loop:
                end, loop = max(end, ends[loop]), loop.parent
        if end > start:
            lives.append((start, end, fsum(frequency[block] for block in blocks), value))

    result: dict[Instruction, float] = {}
    alive: dict[int, float] = {}  # each life's use for each block that it lasts
    ending: list[tuple[int, int]] = []
    lives.sort(key=lambda life: life[0])
    for number, (start, end, use, _) in enumerate(lives):
        while ending and ending[0][0] <= start:
            alive.pop(heapq.heappop(ending)[1], None)
        alive[number] = use / (end - start)
        heapq.heappush(ending, (end, number))
        if len(alive) > limit:
            weakest = min(alive, key=alive.__getitem__)
            result[lives[weakest][3]] = lives[weakest][2]
            del alive[weakest]
    return result
