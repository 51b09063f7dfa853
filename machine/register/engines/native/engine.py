"""Compile chunks, and hand a run over to their code and back.

`run` takes the state over, runs for as long as it can, and hands the exact state back. It stops at a number that does
not fit a word, at code that is not compiled yet, near the cost limit, and at anything that halts or fails. Input,
output and the watch on limits are served on the way, without a hand-over.
"""

from __future__ import annotations

import ctypes
from bisect import bisect_right

from machine.limits import Pace, resident_bytes
from machine.register.engines.loop import LoopEngine
from machine.register.engines.native import chunks, runtime
from machine.register.engines.native.memory import NativeMemory
from machine.register.engines.native.runtime import BIG
from machine.register.engines.native.transfers import Transfers
from machine.register.engines.native.translator import READS, ChunkTranslation
from machine.register.engines.outline import Outline, only_live
from machine.support.jit import JitCompiler, Words

MOST_FUEL = 1 << 24  # for one call; it bounds the time, the output and the new memory between two checks
MOST_STEPS_TO_ENTRY = 300


class NativeEngine:
    """`functions` has, for each instruction at which native code can start, the address of its chunk's code."""

    def __init__(self, loop: LoopEngine, outline: Outline, longest_chunk: int = chunks.LONGEST) -> None:
        self.state = state = loop.state
        self.loop = loop
        self.outline = outline
        before = resident_bytes()
        self.compiler = JitCompiler()
        self.compiler.add(runtime.RUNTIME)
        state.watch.memory_before += resident_bytes() - before  # LLVM itself is not the program's memory

        self.chunks = chunks.cut(outline, longest_chunk)
        self.entries = chunks.entries(outline, self.chunks)
        self.compiled: set[range] = set()
        self.looks_for_big = False  # only once a cell is big, since such code is much slower to compile
        self.overdraft = max(sum(outline.code[pc].cost for pc in chunk) for chunk in self.chunks)
        self.context = Words(runtime.CONTEXT_WORDS)
        self.functions = Words(len(outline.code))
        self.transfers = Transfers(state, self.context, MOST_FUEL + self.overdraft)
        self.memory = NativeMemory(state.memory, self.compiler, self.context)
        self.pace = Pace(1 << 16, MOST_FUEL)
        self.blocked = False  # whether the last run stopped for want of compiled code
        word = ctypes.c_uint64
        self._run = ctypes.CFUNCTYPE(ctypes.c_int64, word, word, word, word)(self.compiler.address("run"))

    def chunk_at(self, pc: int) -> range:
        return self.chunks[bisect_right(self.chunks, pc, key=lambda chunk: chunk.start) - 1]

    def can_enter(self, pc: int) -> bool:
        return self.functions.words[pc] != 0

    def compile(self, pc: int) -> None:
        """Compile the chunk around `pc`, with an entry there."""
        chunk = self.chunk_at(pc)
        self.entries.add(pc)
        entries = self.entries.intersection(chunk)
        name = f"chunk{chunk.start}.{len(entries)}.{self.looks_for_big}"
        before = resident_bytes()
        translation = ChunkTranslation(self.outline, chunk, entries, self.state.memory.blank, self.looks_for_big, name)
        self.compiler.add(translation.text)
        self.state.watch.memory_before += resident_bytes() - before
        address = self.compiler.address(name)
        for entry in entries:
            self.functions.words[entry] = address
        self.compiled.add(chunk)

    def run(self) -> None:
        """Run as far as native code can, which may be not at all."""
        state = self.state
        for _ in range(MOST_STEPS_TO_ENTRY):
            if state.halted or self.can_enter(state.pc) or self.chunk_at(state.pc) not in self.compiled:
                break
            self.loop.advance(1)
            if state.slowdown > 1 and not state.halted:
                state.check()
        self.blocked = not self.can_enter(state.pc)
        registers = only_live(state.registers, self.outline.live[state.pc])
        if state.halted or self.blocked or max(registers) > BIG:
            return
        for number, value in enumerate(registers):
            self.context.words[number] = value
        self.memory.take_over()
        if self.memory.big and not self.looks_for_big:
            self.looks_for_big = True
            self.compiled.clear()
            for entry in self.entries:
                self.functions.words[entry] = 0
        while self._run_slice():
            state.watch.check(state.cost)
        self.transfers.hand_back()
        self.memory.hand_back()
        state.registers[:] = self.context.words[: len(registers)].tolist()

    def close(self) -> None:
        self.memory.close()

    def _run_slice(self) -> bool:
        """Return whether native code can go on."""
        state, context = self.state, self.context.words
        fuel = state.allowance(self.pace.begin() + self.overdraft) - self.overdraft
        if fuel <= 0:
            return False
        cost_at_no_fuel = state.cost + fuel
        context[runtime.FUEL] = fuel
        while True:
            result = self._run(self.context.address, self.memory.flat.address, self.functions.address, state.pc)
            asks_for_python = result < 0
            state.pc = ~result if asks_for_python else result
            state.cost = cost_at_no_fuel - ctypes.c_int64(context[runtime.FUEL]).value
            self.transfers.play_log()
            if not asks_for_python:
                self.pace.end()
                self.blocked = not self.can_enter(state.pc)
                return not self.blocked
            at_read = self.outline.code[state.pc].action in READS and state.pc not in self.outline.untranslated
            if not (at_read and self.transfers.supply()):
                return False
