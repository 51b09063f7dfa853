"""Free what the program can no longer reach: mark and sweep, without moving anything and without recursion.

The heap is a row of blocks. A block holds cells of one size, or a part of one large cell. Cells that hold no addresses
are in blocks of their own, which are not scanned.

Any word that points into a cell keeps it, so the collector needs no types, and a string may start in the middle of its
cell. The roots are the stack, the globals and what a routine holds in the state. Native code keeps a copy on the stack
of every string and object that it still needs when it allocates, so it does not matter what LLVM keeps in registers.
Cycles are freed like anything else, and code that does not allocate pays nothing.
"""

from __future__ import annotations

import mmap

from machine.typed.engines.native.runtime.requests import poll
from machine.typed.engines.native.runtime.vocabulary import (
    SIZE_CLASSES,
    below,
    inline,
    madvise,
    octets,
    set_bytes,
    stack_pointer,
    state,
    words,
)

GRANULE_BITS, BLOCK_BITS = 4, 15
GRANULE, BLOCK = 1 << GRANULE_BITS, 1 << BLOCK_BITS
LARGEST_SMALL = BLOCK // 2

# A block's record.
CELL_SIZE = 0  # 0 in a free block
FIRST_CELL = 8  # the block's own address, or that of the large cell of which it is a part
NEXT_RECORD = 16  # in a list of unswept blocks
IS_SCANNED, IS_LIVE = 24, 25  # bytes
RECORD = 32

HELD_BYTES = 16  # before the globals, for what routines hold

_GIVE_BACK = getattr(mmap, "MADV_DONTNEED", 0)


@inline
def record_of(address: int) -> int:
    return state.records + ((address - state.heap) >> BLOCK_BITS) * RECORD


@inline
def mark_of(cell: int) -> int:
    return state.marks + ((cell - state.heap) >> GRANULE_BITS)


@inline
def size_class(size: int, is_scanned: int) -> int:
    return 2 * (size >> GRANULE_BITS) + is_scanned


def collect() -> None:
    """Free the blocks with nothing live, and set the next budget. `heap` finds the free cells in the other blocks."""
    for block in range(state.heap, state.heap + state.top_block * BLOCK, BLOCK):
        if words[record_of(block) + FIRST_CELL] == block:
            set_bytes(mark_of(block), 0, BLOCK // GRANULE)
    for kind in range(SIZE_CLASSES):
        state.cursors[kind] = state.limits[kind] = state.block_ends[kind] = state.unswept[kind] = 0
    words[state.globals], words[state.globals + 8] = state.held, state.unfinished
    scanned = _mark(stack_pointer(), state.stack_top) + _mark(state.globals, state.globals_end)
    _sweep()
    # The work of a collection is paid for by as much allocation. Near the limit it comes sooner, up to a point.
    wanted = max(state.least_budget, scanned + state.used_bytes // 4)
    state.budget = min(wanted, max((state.most_bytes - state.used_bytes) // 4, wanted // 16))


def _mark(start: int, end: int) -> int:
    """Mark all that the words in this range lead to, and give the number of bytes scanned."""
    heap, heap_size, records, marks = state.heap, state.top_block * BLOCK, state.records, state.marks
    pending, scanned = state.mark_stack, 0
    while True:
        scanned += end - start
        for slot in range(start, end, 8):
            offset = words[slot] - heap
            if not below(offset, heap_size):
                continue
            record = records + (offset >> BLOCK_BITS) * RECORD
            size = words[record + CELL_SIZE]
            if size == 0:
                continue
            offset -= (offset + heap - words[record + FIRST_CELL]) % size
            if octets[marks + (offset >> GRANULE_BITS)]:
                continue
            octets[marks + (offset >> GRANULE_BITS)] = 1
            octets[records + (offset >> BLOCK_BITS) * RECORD + IS_LIVE] = 1
            if octets[record + IS_SCANNED]:
                words[pending], words[pending + 8] = heap + offset, heap + offset + size
                pending += 16
        if pending == state.mark_stack:
            return scanned
        poll()
        pending -= 16
        start, end = words[pending], words[pending + 8]


def _sweep() -> None:
    block, end = state.heap, state.heap + state.top_block * BLOCK
    state.top_block = state.next_block = state.next_blocks = 0
    while block < end:
        record = record_of(block)
        size = words[record + CELL_SIZE]
        extent = max(size, BLOCK)
        if octets[record + IS_LIVE]:
            octets[record + IS_LIVE] = 0
            state.top_block = (block + extent - state.heap) >> BLOCK_BITS
            if size <= LARGEST_SMALL:
                kind = size_class(size, octets[record + IS_SCANNED])
                words[record + NEXT_RECORD] = state.unswept[kind]
                state.unswept[kind] = record
        elif size:
            set_bytes(record, 0, (extent >> BLOCK_BITS) * RECORD)
            state.used_bytes -= extent
            if size >= state.returned_from:
                madvise(block, size, _GIVE_BACK)
        block += extent
