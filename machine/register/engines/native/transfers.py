"""Input and output for native code, in batches, since each return to Python takes microseconds.

Native code takes numbers from a buffer, and keeps a log of its reads and writes, which is later played to the console.
The buffer holds numbers that have only been peeked at, or else a single one that had to be waited for.
"""

from __future__ import annotations

from array import array

from machine.register.engines.native.runtime import BIG, INPUT, INPUT_END, LOG_END, LONGEST_ENTRY, READ_MARK, WRITE_MARK
from machine.register.state import State, WiderNumber
from machine.support.jit import Words

BATCH = 1024


class Transfers:
    def __init__(self, state: State, context: Words, most_cost: int) -> None:
        self.state = state
        self.context = context.words
        self.buffer = Words(BATCH)
        self.log = Words((most_cost // state.transfer_cost + 1) * LONGEST_ENTRY // 8 + 1)
        self.context[LOG_END] = self.log.address
        self.peeked = True

    def supply(self) -> bool:
        """Refill the buffer. False if that will not help: it is not empty, or the next number is too big."""
        if self.context[INPUT] != self.context[INPUT_END]:
            return False
        numbers = [] if self.state.put_back else self.state.console.peek_naturals(BATCH)
        self.peeked = bool(numbers)
        if not numbers:
            try:
                numbers = [self.state.read()]
            except WiderNumber:
                return False
            if numbers[0] >= BIG:
                self.state.unread(numbers[0])
                return False
        self.buffer.words[: len(numbers)] = array("Q", numbers)
        self.context[INPUT], self.context[INPUT_END] = self.buffer.address, self.buffer.address + 8 * len(numbers)
        return True

    def play_log(self) -> None:
        log, console = self.log.pages[: self.context[LOG_END] - self.log.address].decode(), self.state.console
        self.context[LOG_END] = self.log.address
        if self.peeked:
            reads = log.count(READ_MARK)
            console.skip_naturals(reads)
            self.state.transfers += reads
        self.state.transfers += log.count(WRITE_MARK)
        prompt = console.read_prompt if self.peeked else ""  # a number that was waited for has had its prompt
        text = log.replace(READ_MARK, prompt).replace(WRITE_MARK, console.write_prefix)
        if text:
            console.write_text(text)

    def hand_back(self) -> None:
        """Leave the numbers that native code has not taken to Python."""
        if self.context[INPUT] != self.context[INPUT_END] and not self.peeked:
            self.state.unread(self.buffer.words[0])
        self.context[INPUT] = self.context[INPUT_END]
