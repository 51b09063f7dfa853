"""Memory as native code sees it, and its exchange with the Python engines' memory.

A cell is one word: its value, exclusive-or the blank value, so that fresh memory of zeros is blank. A number that does
not fit is kept in `big`, and the cell holds a mark, the greatest word, at which native code stops. Code that is
compiled while there is no such number does not look for the mark, and so may store it as a number like any other.

Python takes the near cells over whole, and far ones as it touches them. A hand-over therefore costs no more than the
work that was done, however much memory is in use.
"""

from __future__ import annotations

import ctypes
from array import array
from typing import Literal

from machine.register.engines.native import runtime
from machine.register.engines.native.runtime import FLAT_CELLS
from machine.register.state import NEAR_CELLS, SparseMemory
from machine.support.jit import JitCompiler, Words


class NativeMemory:
    def __init__(self, memory: SparseMemory, compiler: JitCompiler, context: Words, is_signed: bool) -> None:
        self.memory = memory
        self.blank = memory.blank
        self.context = context
        self.flat = Words(FLAT_CELLS)
        self.format: Literal["q", "Q"] = "q" if is_signed else "Q"
        self.cells = memoryview(self.flat.pages).cast(self.format)
        self.least, self.mark = runtime.word_range(is_signed)[0], runtime.word_range(is_signed)[-1]
        self._word_type = ctypes.c_int64 if is_signed else ctypes.c_uint64
        self.big: dict[int, int] = {}
        self._free = compiler.libc.free
        self._compiler = compiler
        self._has_far_cells = False
        context.words[runtime.FAR_READER] = context.words[runtime.FAR_WRITER] = compiler.address("no_cell")

    def open_far_cells(self) -> None:
        """Until this is called, native code stops at any cell past the flat array."""
        if self._has_far_cells:
            return
        compiler, word, context = self._compiler, ctypes.c_uint64, self.context
        compiler.add(runtime.FAR_MEMORY)
        if not ctypes.CFUNCTYPE(ctypes.c_uint8, word)(compiler.address("grow_table"))(context.address) & 1:
            raise MemoryError
        context.words[runtime.FAR_READER] = compiler.address("far_cell_to_read")
        context.words[runtime.FAR_WRITER] = compiler.address("far_cell")
        self._far_cell_to_read = ctypes.CFUNCTYPE(word, word, word)(context.words[runtime.FAR_READER])
        self._far_cell = ctypes.CFUNCTYPE(word, word, word)(context.words[runtime.FAR_WRITER])
        self._has_far_cells = True

    def take_over(self) -> None:
        """Bring in all that Python holds."""
        near, far = self.memory.near, self.memory.far
        for start in range(0, len(near), NEAR_CELLS):
            values = near[start : start + NEAR_CELLS]
            if max(values) >= self.mark or (self.least and min(values) < self.least):
                for offset, value in enumerate(values):
                    if not self.least <= value < self.mark:
                        self.big[start + offset], values[offset] = value, self.mark
            encoded = [value ^ self.blank for value in values] if self.blank else values
            self.cells[start : start + NEAR_CELLS] = array(self.format, encoded)
        del near[NEAR_CELLS:]
        for address, value in far.items():
            self._put(address, value)
        far.clear()
        self.memory.backing = self._get

    def hand_back(self) -> None:
        """Give Python the near cells."""
        values = self.cells[:NEAR_CELLS].tolist()
        if self.blank:
            values = [value ^ self.blank for value in values]
        if self.big and self.mark in values:
            values = [
                self.big.pop(address, self.mark) if value == self.mark else value
                for address, value in enumerate(values)
            ]
        self.memory.near[:] = values

    def close(self) -> None:
        words = self.context.words
        self._free(words[runtime.TABLE])
        pool = words[runtime.POOL]
        while pool:
            before = ctypes.c_uint64.from_address(pool).value
            self._free(pool)
            pool = before
        self.memory.backing = None

    def _get(self, address: int) -> int:
        if 0 <= address < FLAT_CELLS:
            word = self.cells[address]
        else:
            self.open_far_cells()
            word = self._word_type.from_address(self._far_cell_to_read(self.context.address, address)).value
        value = word ^ self.blank
        return self.big.get(address, self.mark) if value == self.mark else value

    def _put(self, address: int, value: int) -> None:
        if not self.least <= value < self.mark:
            self.big[address], value = value, self.mark
        elif address in self.big:
            del self.big[address]
        if 0 <= address < FLAT_CELLS:
            self.cells[address] = value ^ self.blank
        else:
            self._far(address).value = value ^ self.blank

    def _far(self, address: int) -> ctypes.c_uint64:
        self.open_far_cells()
        place = self._far_cell(self.context.address, address)
        if not place:
            raise MemoryError
        return ctypes.c_uint64.from_address(place)
