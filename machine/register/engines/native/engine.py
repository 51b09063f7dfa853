"""Compile chunks, and hand a run over to their code and back.

`run` takes the state over, runs for as long as it can, and hands the exact state back. It stops at a number that does
not fit a word, at code that is not compiled yet, near the cost limit, and at anything that halts or fails. Input,
output and the watch on limits are served on the way, without a hand-over.

After `interpret`, code that is not compiled runs on the native interpreter. The place at which a slice ends is then a
sample of where the time goes, and a chunk is compiled once it has taken as long as that will.
"""

from __future__ import annotations

import ctypes
from bisect import bisect_right

from machine.limits import Pace, Watch
from machine.register.engines.loop import LoopEngine
from machine.register.engines.native import chunks, runtime
from machine.register.engines.native.interpreter import LEAVE, MOST_HANDLERS, InstructionTable, InterpreterTranslation
from machine.register.engines.native.memory import NativeMemory
from machine.register.engines.native.transfers import Transfers
from machine.register.engines.native.translator import ChunkTranslation
from machine.register.engines.outline import Outline, only_live
from machine.support.jit import JitCompiler, Words

MOST_FUEL = 1 << 24  # for one call; it bounds the time, the output and the new memory between two checks
MOST_STEPS_TO_ENTRY = 300
SECONDS_TO_INTERPRET = 2e-9  # an instruction


class _UnweighedCompiler(JitCompiler):
    """What LLVM takes is not the program's memory, and does not count towards its limit."""

    def __init__(self, watch: Watch) -> None:
        before = watch.weigh()
        super().__init__()
        watch.memory_before += watch.weigh() - before
        self.watch = watch

    def add(self, text: str) -> None:
        before = self.watch.weigh()
        super().add(text)
        self.watch.memory_before += self.watch.weigh() - before


class NativeEngine:
    """`functions` has, for each instruction at which native code can start, the address of its chunk's code."""

    def __init__(self, loop: LoopEngine, outline: Outline, longest_chunk: int = chunks.LONGEST) -> None:
        self.state = state = loop.state
        self.loop = loop
        self.outline = outline
        self.compiler = _UnweighedCompiler(state.watch)
        self.compiler.add(runtime.CORE)

        self.chunks = chunks.cut(outline, longest_chunk)
        self.entries = chunks.entries(outline, self.chunks)
        self.compiled: set[range] = set()
        self.looks_for_big = False  # only once a cell is big, since such code is much slower to compile
        self.overdraft = max(sum(outline.weights[chunk.start : chunk.stop]) for chunk in self.chunks)
        self.context = Words(runtime.FIRST_SLOT + outline.slots.count)
        self.context.words[runtime.FIRST_ADDRESS] = state.instruction_set.first_address % 2**64
        self.slots = memoryview(self.context.pages).cast("q" if outline.is_signed else "Q")[runtime.FIRST_SLOT :]
        self.functions = Words(len(outline.code))
        cheapest = min((row.cost or 1 for row in state.instruction_set.rows.values() if row.is_transfer), default=1)
        self.transfers = Transfers(state, self.compiler, self.context, MOST_FUEL // cheapest + longest_chunk + 1)
        self.memory = NativeMemory(state.memory, self.compiler, self.context, outline.is_signed)
        self.table: InstructionTable | None = None  # once the interpreter runs
        self._patience: dict[range, float] = {}  # the fuel that each chunk may still burn on the interpreter
        self.pace = Pace(1 << 16, MOST_FUEL)
        self.blocked = False  # whether the last run stopped for want of compiled code
        word = ctypes.c_uint64
        self._run = ctypes.CFUNCTYPE(ctypes.c_int64, word, word, word, word)(self.compiler.address("run"))

    def chunk_at(self, pc: int) -> range:
        return self.chunks[bisect_right(self.chunks, pc, key=lambda chunk: chunk.start) - 1]

    def can_enter(self, pc: int) -> bool:
        return self.functions.words[pc] != 0

    def compile(self, pc: int) -> None:
        """Compile the chunk around `pc`. An entry slows the code around it, so only a second time adds one there."""
        chunk = self.chunk_at(pc)
        if chunk in self.compiled:
            self.entries.add(pc)
        entries = self.entries.intersection(chunk)
        name = f"chunk{chunk.start}.{len(entries)}.{self.looks_for_big}"
        translation = ChunkTranslation(self.outline, chunk, entries, self.state.memory.blank, self.looks_for_big, name)
        address = self._add(translation.text, name)
        for entry in entries:
            self.functions.words[entry] = address
            if self.table:
                self.table.memory.words[entry] = LEAVE
        self.compiled.add(chunk)

    def interpret(self, seconds_to_compile: float) -> None:
        """Start the native interpreter, unless it would be huge. Compiling takes so many seconds an instruction."""
        table = InstructionTable(self.outline)
        if len(table.samples) <= MOST_HANDLERS:
            self.table = table
            repaying = seconds_to_compile / SECONDS_TO_INTERPRET  # so many rounds of a chunk
            self._patience = {
                each: repaying * sum(self.outline.weights[each.start : each.stop]) for each in self.chunks
            }
            self._compile_interpreter(table)

    def _compile_interpreter(self, table: InstructionTable) -> None:
        name = f"interpreter.{self.looks_for_big}"
        address = self._add(InterpreterTranslation(table, self.state.memory.blank, self.looks_for_big, name).text, name)
        table.reset()
        for pc, function in enumerate(self.functions.words):
            if function:
                table.memory.words[pc] = LEAVE
            else:
                self.functions.words[pc] = address

    def _add(self, text: str, name: str) -> int:
        self.compiler.add(text)
        return self.compiler.address(name)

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
        values = only_live(self.outline.slots.gather(state), self.outline.live[state.pc])
        fitting = runtime.word_range(self.outline.is_signed)
        if state.halted or self.blocked or not all(value in fitting for value in values):
            return
        for slot, value in enumerate(values):
            self.slots[slot] = value
        self.memory.take_over()
        if self.memory.big and not self.looks_for_big:
            self._look_for_big()
        while self._run_slice():
            state.watch.check(state.cost)
        self.transfers.hand_back()
        self.memory.hand_back()
        self.outline.slots.scatter(state, self.slots.tolist())

    def close(self) -> None:
        self.memory.close()

    def _look_for_big(self) -> None:
        """Drop all the code so far, which does not."""
        self.looks_for_big = True
        self.compiled.clear()
        self.functions.pages[:] = bytes(len(self.functions.pages))
        if self.table:
            self._compile_interpreter(self.table)

    def _run_slice(self) -> bool:
        """Return whether native code can go on."""
        state, context, refund = self.state, self.context.words, self.outline.slots.refund
        fuel = state.allowance(self.pace.begin() + self.overdraft) - self.overdraft
        if fuel <= 0:
            return False
        cost_at_no_fuel = state.cost + fuel
        context[runtime.FUEL] = fuel
        while True:
            result = self._run(self.context.address, self.memory.flat.address, self.functions.address, state.pc)
            asks_for_python = result < 0
            state.pc = ~result if asks_for_python else result
            if refund is not None:
                cost_at_no_fuel -= self.slots[refund]
                self.slots[refund] = 0
            state.cost = cost_at_no_fuel - ctypes.c_int64(context[runtime.FUEL]).value
            self.transfers.play_log()
            if not asks_for_python:
                self.pace.end()
                if self.table:
                    self._take_sample(fuel)
                self.blocked = not self.can_enter(state.pc)
                return not self.blocked
            at_read = self.outline.code[state.pc].row.reads and state.pc not in self.outline.untranslated
            if not (at_read and self.transfers.supply()):
                return False

    def _take_sample(self, fuel: int) -> None:
        chunk = self.chunk_at(self.state.pc)
        if chunk not in self.compiled:
            self._patience[chunk] -= fuel
            if self._patience[chunk] <= 0:
                self.compile(chunk.start)
