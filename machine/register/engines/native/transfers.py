"""Input and output for native code, in batches, since each return to Python takes microseconds.

Native code takes numbers from a buffer, and keeps a log of its reads and writes, which is later played to the console.
The buffer holds numbers that have only been peeked at, or else a single one that had to be waited for.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from functools import cached_property

from machine.register.engines.native import runtime
from machine.register.engines.native.runtime import (
    INPUT,
    INPUT_END,
    IO_COST,
    LOG_END,
    LOG_WRITER,
    READ_MARK,
    WRITE_MARK,
)
from machine.register.state import State, WiderNumber
from machine.support.jit import JitCompiler, Words

BATCH = 1 << 15  # characters
READS_BEFORE_PARSING = 100  # natively, which first has to be compiled
RETURNS_BEFORE_SPELLING = 2  # a run that only writes its answer never needs that compiled


class Transfers:
    """`most_entries` is how many reads and writes one slice can make."""

    def __init__(self, state: State, compiler: JitCompiler, context: Words, most_entries: int) -> None:
        self.state = state
        self.context = context.words
        self.is_signed = state.instruction_set.is_signed
        self.buffer, self.ends = Words(BATCH // 2), Words(BATCH // 2)
        self.log = Words(most_entries * runtime.LONGEST_ENTRY // 8 + 1)
        self.context[LOG_END] = self.log.address
        self.peeked = True
        self._waited_for = 0  # the number in the buffer, unless it was peeked at
        self._skipped = 0  # of the characters that were peeked at
        self._compiler = compiler
        self._single_reads = self._returns = 0

    @cached_property
    def _parse(self) -> Callable[..., int]:
        self._compiler.add(runtime.PARSING)
        word = ctypes.c_uint64
        return ctypes.CFUNCTYPE(word, ctypes.c_char_p, word, word, word, ctypes.c_bool)(
            self._compiler.address("parse_numbers")
        )

    def _peek(self) -> int:
        """Fill the buffer with the numbers that have arrived, and give how many they are."""
        if self.state.put_back or self._single_reads < READS_BEFORE_PARSING:
            return 0
        text = self.state.console.peek_text(BATCH).encode("ascii", "replace")
        return self._parse(text, self.buffer.address, self.ends.address, 18 if self.is_signed else 19, self.is_signed)

    def supply(self) -> bool:
        """Refill the buffer. False if that will not help: it is not empty, or the next number is too big."""
        if self.context[INPUT] != self.context[INPUT_END]:
            return False
        count = self._peek()
        self.peeked, self._skipped = count > 0, 0
        if not count:
            self._single_reads += 1
            try:
                self._waited_for = self.state.read()
            except WiderNumber:
                return False
            if self._waited_for not in runtime.word_range(self.is_signed):
                self.state.unread(self._waited_for)
                return False
            self.buffer.words[0], count = self._waited_for % 2**64, 1
        self.context[INPUT], self.context[INPUT_END] = self.buffer.address, self.buffer.address + 8 * count
        return True

    def play_log(self) -> None:
        log, console = self.log.pages[: self.context[LOG_END] - self.log.address].decode(), self.state.console
        if not log:
            return
        self.state.io_cost += self.context[IO_COST]
        self.context[LOG_END], self.context[IO_COST] = self.log.address, 0
        reads = log.count(READ_MARK)
        if self.peeked and reads:
            end = self.ends.words[(self.context[INPUT] - self.buffer.address) // 8 - 1]
            console.skip_text(end - self._skipped, reads)
            self._skipped = end
        prompt = console.read_prompt if self.peeked else ""  # a number that was waited for has had its prompt
        text = prompt * reads if reads == len(log) else log.replace(READ_MARK, prompt)
        if text:
            console.write_text(text.replace(WRITE_MARK, console.write_prefix))

    def hand_back(self) -> None:
        """Leave the numbers that native code has not taken to Python. It may have stopped for want of SPELLING."""
        self._returns += 1
        if self._returns == RETURNS_BEFORE_SPELLING:
            self._compiler.add(runtime.SPELLING)
            self.context[LOG_WRITER] = self._compiler.address("log_write")
        if self.context[INPUT] != self.context[INPUT_END] and not self.peeked:
            self.state.unread(self._waited_for)
        self.context[INPUT] = self.context[INPUT_END]
