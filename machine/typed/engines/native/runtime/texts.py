"""Search, cut and rewrite strings. Each routine does what the primitive of its name does."""

from __future__ import annotations

from machine.typed.engines.native.runtime.arrays import DATA, LENGTH, STRING, new_array
from machine.typed.engines.native.runtime.requests import NO_MEMORY, give_up, poll
from machine.typed.engines.native.runtime.strings import (
    CHAR,
    compute_string,
    new_string,
    part_of,
    put,
    same_characters,
)
from machine.typed.engines.native.runtime.vocabulary import chars, halves, inline, memmem, reading, state, words
from machine.typed.primitives import MAX_LENGTH

_SHORT_PART = 16  # up to this length, trying a part at every index is quickest; the C library's search is linear
_ASCII = 128


@reading
def index_of(text: int, length: int, part: int, part_length: int) -> int:
    if part_length == 0:
        return 0
    poll()
    end = text + CHAR * length
    if part_length <= _SHORT_PART:
        first = chars[part]
        for start in range(text, end - CHAR * (part_length - 1), CHAR):
            if chars[start] == first and same_characters(start, part, part_length):
                return (start - text) // CHAR
        return -1
    start = text
    while True:
        start = memmem(start, end - start, part, CHAR * part_length)
        if start == 0:
            return -1
        if start % CHAR == 0:  # and not a match of bytes that straddle characters
            return (start - text) // CHAR
        start += 1
        poll()


@reading
def last_index_of(text: int, length: int, part: int, part_length: int) -> int:
    poll()
    index = length - part_length
    while index >= 0 and not same_characters(text + CHAR * index, part, part_length):
        index -= 1
    return max(index, -1)


@inline
def contains(text: int, length: int, part: int, part_length: int) -> bool:
    return index_of(text, length, part, part_length) >= 0


@inline
def starts_with(text: int, length: int, part: int, part_length: int) -> bool:
    return part_length <= length and same_characters(text, part, part_length)


@inline
def ends_with(text: int, length: int, part: int, part_length: int) -> bool:
    return part_length <= length and same_characters(text + CHAR * (length - part_length), part, part_length)


def _count(text: int, length: int, part: int, part_length: int) -> int:
    count = 0
    while True:
        index = index_of(text, length, part, part_length)
        if index < 0:
            return count
        count += 1
        text += CHAR * (index + part_length)
        length -= index + part_length


def replace(text: int, length: int, old: int, old_length: int, new: int, new_length: int) -> tuple[int, int]:
    count = _count(text, length, old, old_length) if old_length else 0
    if count == 0:
        return text, length
    total = length + count * (new_length - old_length)
    result = end = new_string(total, 0, 0)
    for _ in range(count):
        index = index_of(text, length, old, old_length)
        end = put(put(end, text, index), new, new_length)
        text += CHAR * (index + old_length)
        length -= index + old_length
    put(end, text, length)
    return result, total


def split(text: int, length: int, separator: int, separator_length: int) -> int:
    count = _count(text, length, separator, separator_length) + 1 if separator_length else length
    if count > MAX_LENGTH:
        give_up(NO_MEMORY)
    state.held = array = new_array(count, STRING, True)
    start = 0
    for slot in range(words[array + DATA], words[array + DATA] + STRING * count, STRING):
        size = index_of(text + CHAR * start, length - start, separator, separator_length) if separator_length else 1
        if size < 0:
            size = length - start
        words[slot], words[slot + 8] = part_of(text, length, start, size)
        start += size + separator_length
    state.held = 0
    return array


def join(array: int, separator: int, separator_length: int) -> tuple[int, int]:
    first, count = words[array + DATA], halves[array + LENGTH]
    total = separator_length * max(count - 1, 0)
    for slot in range(first, first + STRING * count, STRING):
        total += words[slot + 8]
    result = end = new_string(total, 0, 0)
    for slot in range(first, first + STRING * count, STRING):
        poll()
        if slot > first:
            end = put(end, separator, separator_length)
        end = put(end, words[slot], words[slot + 8])
    return result, total


def is_space(code: int) -> bool:
    """As `str.isspace`."""
    if code < 0x85:
        return 0x09 <= code <= 0x0D or 0x1C <= code <= 0x20
    if code < 0x2000:
        return code == 0x85 or code == 0xA0 or code == 0x1680  # noqa: SIM109 - the subset has no `in`
    return code <= 0x200A or 0x2028 <= code <= 0x2029 or code == 0x202F or code == 0x205F or code == 0x3000


@reading
def trim(text: int, length: int) -> tuple[int, int]:
    poll()
    while length and is_space(chars[text]):
        text += CHAR
        length -= 1
    while length and is_space(chars[text + CHAR * (length - 1)]):
        length -= 1
    return text, length


@inline
def lower(text: int, length: int) -> tuple[int, int]:
    return _change_case(text, length, ord("A"), state.lower_cases)


@inline
def upper(text: int, length: int) -> tuple[int, int]:
    return _change_case(text, length, ord("a"), state.upper_cases)


def _change_case(text: int, length: int, first_letter: int, cases: int) -> tuple[int, int]:
    """Python is asked about a text with a character that is not in `cases` yet, and adds those that it can."""
    result = new_string(length, 0, 0)
    for offset in range(0, CHAR * length, CHAR):
        code = chars[text + offset]
        if code >= _ASCII:
            code = halves[cases + CHAR * code]
            if code == 0:
                return compute_string(text, length, 0, 0)
        elif first_letter <= code < first_letter + 26:
            code ^= 0x20
        chars[result + offset] = code
    return result, length
