"""Reserve the addresses of a native run: its heap, its stack, and the tables beside them.

Only pages that are touched take memory, so each part gets as many addresses as it could ever use, and none has to move.
"""

from __future__ import annotations

import mmap
import os
from contextlib import suppress

from machine.errors import EngineError
from machine.limits import MEGABYTE, Limits
from machine.support.jit import Words
from machine.typed import primitives
from machine.typed.engines.native.runtime.collector import BLOCK, GRANULE, RECORD
from machine.typed.engines.native.runtime.numerals import SCRATCH_BYTES
from machine.typed.engines.native.runtime.requests import CALL_BYTES
from machine.typed.engines.native.runtime.streams import OUTPUT_CHARACTERS
from machine.typed.engines.native.runtime.strings import CHAR, CODE_POINTS
from machine.typed.engines.native.runtime.vocabulary import NativeState

LEAST_BUDGET = 2 * MEGABYTE  # between collections; a program with few live objects then stays in the processor's cache
_SMALL_PAGES = 4 * MEGABYTE  # of the heap; beyond them large pages save most of the time that first touches take
_LEAST_ROOM = 160 * MEGABYTE
_RETURNED_FROM = 64 * MEGABYTE
# Only recursive calls test the stack. Below its floor is room for all the other frames, and for C's functions.
_STACK_MARGIN, _MARGIN_FOR_EACH_VALUE = 4 * MEGABYTE, 2048


class RunMemory:
    """Sets the state's fields that point at memory. `size` is the program's, in instructions and operands."""

    def __init__(self, state: NativeState, limits: Limits, size: int) -> None:
        self._parts: list[Words] = []
        try:
            self._reserve_all(state, _room(), _STACK_MARGIN + _MARGIN_FOR_EACH_VALUE * size)
        except (OSError, MemoryError) as error:
            self.close()
            raise EngineError(f"the native engine cannot reserve its memory: {error}") from None
        state.most_bytes = state.heap_blocks * BLOCK
        state.budget = state.least_budget = LEAST_BUDGET
        state.returned_from = _RETURNED_FROM
        if limits.max_memory is not None and limits.max_memory * MEGABYTE < state.most_bytes:
            state.most_bytes = int(limits.max_memory * MEGABYTE)
            state.budget = state.least_budget = min(LEAST_BUDGET, state.most_bytes // 4)
            state.returned_from = min(_RETURNED_FROM, max(state.most_bytes // 16, 8 * BLOCK))
        if state.most_bytes > 64 * _SMALL_PAGES and hasattr(mmap, "MADV_HUGEPAGE"):
            with suppress(OSError):
                self._heap.pages.madvise(mmap.MADV_HUGEPAGE, _SMALL_PAGES)

    def close(self) -> None:
        while self._parts:
            self._parts.pop().close()

    def _reserve_all(self, state: NativeState, room: int, margin: int) -> None:
        state.heap_blocks = room // BLOCK
        heap_size = (state.heap_blocks + 1) * BLOCK  # a stray word can make the collector read past a block's end
        state.heap = self._reserve(heap_size)
        self._heap = self._parts[-1]
        state.records = self._reserve((state.heap_blocks + 1) * RECORD)
        state.marks = self._reserve(heap_size // GRANULE)
        state.mark_stack = self._reserve(heap_size)  # a granule for each cell at most
        state.work_stack = self._reserve(room // 2)
        state.work_stack_end = state.work_stack + room // 2
        state.stack_floor = self._reserve(margin + room) + margin
        state.stack_top = (state.stack_floor + room) & -GRANULE
        state.characters = self._reserve(CHAR * (CODE_POINTS + 2)) + CHAR
        state.lower_cases, state.upper_cases = (self._reserve(CHAR * CODE_POINTS) for _ in range(2))
        state.scratch = self._reserve(SCRATCH_BYTES)
        state.output = self.output = self._reserve(CHAR * OUTPUT_CHARACTERS)
        state.output_end = state.output + CHAR * OUTPUT_CHARACTERS
        self.calls = self._reserve(CALL_BYTES * (primitives.MAX_DEPTH + 2))
        state.horizon = self.calls_end = self.calls + CALL_BYTES * primitives.MAX_DEPTH

    def _reserve(self, size: int) -> int:
        self._parts.append(Words(-(-size // 8)))
        return self._parts[-1].address


def check_room_to_compile() -> None:
    """LLVM ends the process if it runs out of memory, so it is not tried under a tight cap."""
    if _room() < _LEAST_ROOM:
        raise EngineError("the native engine needs more memory than this process may have")


def _room() -> int:
    """The most bytes for the heap, and for the stack: running out is an error, where the system would kill us."""
    import resource

    room = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") * 2 // 3
    for limit in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
        most = resource.getrlimit(limit)[0]
        if most != resource.RLIM_INFINITY:
            room = min(room, most // 6)
    return room
