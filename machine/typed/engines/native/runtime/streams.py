"""Input and output. Both go through buffers, so that Python is asked once for many lines."""

from __future__ import annotations

from machine.typed.engines.native.runtime.requests import INPUT, NO_INPUT, PAUSE, give_up, request
from machine.typed.engines.native.runtime.strings import CHAR, copy_string, put
from machine.typed.engines.native.runtime.vocabulary import chars, state

OUTPUT_CHARACTERS = 1 << 15


def write_text(text: int, length: int) -> None:
    while True:
        count = min(length, (state.output_end - state.output) // CHAR)
        state.output = put(state.output, text, count)
        if count == length:
            return
        text, length = text + CHAR * count, length - count
        request(PAUSE)


def has_input() -> bool:
    if state.input == state.input_end:
        request(INPUT)
    return state.input != state.input_end


def read_line() -> tuple[int, int]:
    if not has_input():
        give_up(NO_INPUT)
    line = end = state.input
    while chars[end] != ord("\n"):
        end += CHAR
    state.input = end + CHAR
    return copy_string(line, (end - line) // CHAR)
