"""Hand out cells. Any allocation may first collect garbage.

Small cells come from a run of free cells of their size class, by moving a cursor. The runs are found between the marks
that the last collection left. A cell that is scanned starts as zeros, so that no old address in it keeps garbage alive.
"""

from __future__ import annotations

from machine.typed.engines.native.runtime.collector import (
    BLOCK,
    CELL_SIZE,
    FIRST_CELL,
    GRANULE,
    GRANULE_BITS,
    IS_SCANNED,
    LARGEST_SMALL,
    NEXT_RECORD,
    RECORD,
    collect,
    mark_of,
    size_class,
)
from machine.typed.engines.native.runtime.requests import NO_MEMORY, give_up, poll
from machine.typed.engines.native.runtime.vocabulary import inline, octets, rare, set_bytes, state, words

LARGEST_EXACT = 16 * GRANULE  # up to here there is a class for each size, and then there are eight for each doubling
_LARGEST_UNSTAGGERED = 1024
_CACHE_LINE = 64
_STAGGER_STEP = 37 * _CACHE_LINE


@inline
def allocate_small(size: int, is_scanned: int) -> int:
    """`size` is that of a class."""
    kind = size_class(size, is_scanned)
    cell = state.cursors[kind]
    if cell == state.limits[kind]:
        cell = _next_run(kind)
    state.cursors[kind] = cell + size
    return cell


def allocate(size: int, is_scanned: int) -> int:
    if size <= _LARGEST_UNSTAGGERED:
        step = GRANULE
        while 16 * step < size:
            step *= 2
        return allocate_small((size + step - 1) & -step, is_scanned)
    padded = size + min(size // 16, BLOCK // 8)
    if padded <= LARGEST_SMALL:
        cell_size = BLOCK // (BLOCK // ((padded + GRANULE - 1) & -GRANULE)) & -GRANULE  # an equal share of a block
        cell = allocate_small(cell_size, is_scanned)
    else:
        cell_size = (padded + BLOCK - 1) & -BLOCK
        cell = _allocate_large(cell_size, is_scanned)
    # Rows that all began at like addresses would compete for a few lines of the cache, in a walk down a column.
    state.stagger += _STAGGER_STEP
    return cell + (state.stagger % (cell_size - size) & -_CACHE_LINE)


def _allocate_large(size: int, is_scanned: int) -> int:
    if state.budget < size or state.collects_always:
        collect()
    poll()
    state.budget -= size
    cell = _take_blocks(size, size, is_scanned)
    if is_scanned:
        set_bytes(cell, 0, size)
    return cell


@rare
def _next_run(kind: int) -> int:
    """Set the class's limit to the end of a run of free cells, and give its start."""
    if state.budget <= 0 or state.collects_always:
        collect()
    poll()
    size, is_scanned = (kind >> 1) << GRANULE_BITS, kind & 1
    start, end = state.limits[kind], state.block_ends[kind]
    while True:
        while start < end and octets[mark_of(start)]:
            start += size
        stop = start
        while stop < end and not octets[mark_of(stop)]:
            stop += size
        if start < stop:
            break
        record = state.unswept[kind]
        if record == 0:
            start = _take_blocks(BLOCK, size, is_scanned)
            stop = end = start + BLOCK - BLOCK % size
            break
        state.unswept[kind] = words[record + NEXT_RECORD]
        start = words[record + FIRST_CELL]
        end = start + BLOCK - BLOCK % size
    if state.collects_always:
        stop = start + size
    state.limits[kind], state.block_ends[kind] = stop, end
    state.budget -= stop - start
    if is_scanned:
        set_bytes(start, 0, stop - start)
    return start


def _take_blocks(extent: int, cell_size: int, is_scanned: int) -> int:
    """The first free blocks in a row, from where the last search ended."""
    count, found = extent // BLOCK, 0
    index = state.next_block if count == 1 else max(state.next_block, state.next_blocks)
    state.used_bytes += extent
    while found < count:
        if index == state.heap_blocks or state.used_bytes > state.most_bytes:
            give_up(NO_MEMORY)
        found = 0 if words[state.records + index * RECORD + CELL_SIZE] else found + 1
        index += 1
    if count == 1:
        state.next_block = index
    else:
        state.next_blocks = index
    state.top_block = max(state.top_block, index)
    first = state.heap + (index - count) * BLOCK
    for record in range(state.records + (index - count) * RECORD, state.records + index * RECORD, RECORD):
        words[record + CELL_SIZE], words[record + FIRST_CELL] = cell_size, first
        octets[record + IS_SCANNED] = is_scanned
    return first
