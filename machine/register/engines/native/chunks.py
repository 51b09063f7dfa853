"""Cut a program into chunks that are compiled one by one, so that only the hot parts of a long one ever are."""

from __future__ import annotations

from itertools import accumulate

from machine.register.engines.outline import Outline

LONGEST = 1200  # instructions in a chunk


def cut(outline: Outline, longest: int = LONGEST) -> list[range]:
    """Each cut falls where the fewest loops span it, and if possible between two blocks."""
    size = len(outline.code)
    changes = [0] * (size + 1)
    for pc, instruction in enumerate(outline.code):
        if instruction.target is not None and 0 <= instruction.target <= pc and pc not in outline.program.calls:
            changes[instruction.target + 1] += 1
            changes[pc + 1] -= 1
    depth = list(accumulate(changes))
    chunks, start = [], 0
    while size - start > longest:
        places = range(start + longest, start + longest // 3, -1)
        end = min(places, key=lambda pc: (depth[pc], pc not in outline.leaders))
        chunks.append(range(start, end))
        start = end
    return [*chunks, range(start, size)]


def entries(outline: Outline, chunks: list[range]) -> set[int]:
    """Where native code must be able to start: at loops, reads and likely returns, and where another chunk jumps."""
    found = {chunk.start for chunk in chunks} | outline.fuel_stops
    for chunk in chunks:
        for pc in chunk:
            target = outline.code[pc].target
            if target is not None:
                found.update(outline.returns_to(pc), [] if target in chunk else [target])
            if outline.code[pc].row.reads:
                found.add(pc)
    return {pc for pc in found if 0 <= pc < len(outline.code)}
