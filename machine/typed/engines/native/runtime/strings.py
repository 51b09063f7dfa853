"""Make and compare strings.

A string is a view of a buffer: the address of its first character, and its length. A character is a code point in 32
bits. Those in use never change, so any number of strings can share them.

Just before and just after the part of a buffer that is in use lies a negative number: the complement of the room on
that side. A string that ends at such a number can grow in place, whoever else holds it, since they keep their own
lengths. A copy gets room in proportion to its length, so adding to either end takes amortised constant time.
"""

from __future__ import annotations

from machine.typed.engines.native.runtime.heap import allocate
from machine.typed.engines.native.runtime.requests import NO_MEMORY, compute, give_up, poll
from machine.typed.engines.native.runtime.vocabulary import (
    below,
    chars,
    copy_bytes,
    inline,
    memcmp,
    reading,
    state,
)

CHAR = 4
CODE_POINTS = 0x110000
LONGEST_STRING = 2**31 - 1
_FEW = 8  # characters, for which a loop is quicker than a call of the C library
_SPARE = 2  # characters of room after any new string: enough for a separator or the end of a line


def new_string(length: int, front_room: int, back_room: int) -> int:
    """The characters are still to be written."""
    if length > LONGEST_STRING:
        give_up(NO_MEMORY)
    front_room = min(front_room, LONGEST_STRING - length)
    back_room = min(back_room + _SPARE, LONGEST_STRING - length - front_room)
    text = allocate(CHAR * (front_room + length + back_room + 2), False) + CHAR * (front_room + 1)
    chars[text - CHAR], chars[text + CHAR * length] = ~front_room, ~back_room
    return text


def put(target: int, text: int, length: int) -> int:
    """Copy characters, and give the address after them."""
    if length > _FEW:
        copy_bytes(target, text, CHAR * length)
    else:
        for offset in range(0, CHAR * length, CHAR):
            chars[target + offset] = chars[text + offset]
    return target + CHAR * length


def copy_string(text: int, length: int) -> tuple[int, int]:
    copy = new_string(length, 0, 0)
    put(copy, text, length)
    return copy, length


def compute_string(first: int, second: int, third: int, fourth: int) -> tuple[int, int]:
    """`compute` for a primitive that yields a string."""
    text = compute(first, second, third, fourth)
    return copy_string(text, state.operands[1])


@inline
def one_character(code: int) -> tuple[int, int]:
    """It lies at its own place in a table, so it needs no cell and keeps no longer string alive."""
    text = state.characters + CHAR * code
    chars[text] = code
    return text, 1


@inline
def char_code(text: int, length: int) -> int:
    if length != 1:
        compute(text, length, 0, 0)
    return chars[text]


@inline
def from_char_code(code: int) -> tuple[int, int]:
    if not below(code, CODE_POINTS) or 0xD800 <= code <= 0xDFFF:
        compute(code, 0, 0, 0)
    return one_character(code)


@inline
def concat(left: int, left_length: int, right: int, right_length: int) -> tuple[int, int]:
    end = left + CHAR * left_length
    room = ~chars[end]  # negative if a character is there
    if right_length == 1 and room > 0:
        chars[end], chars[end + CHAR] = chars[right], ~(room - 1)
    else:
        left = _concat(left, left_length, right, right_length)
    return left, left_length + right_length


def _concat(left: int, left_length: int, right: int, right_length: int) -> int:
    if left_length == 0:
        return right
    if right_length == 0:
        return left
    end = left + CHAR * left_length
    back_room, front_room = ~chars[end], ~chars[right - CHAR]
    if back_room >= right_length:
        chars[put(end, right, right_length)] = ~(back_room - right_length)
        return left
    if front_room >= left_length:
        text = right - CHAR * left_length
        chars[text - CHAR] = ~(front_room - left_length)
        put(text, left, left_length)
        return text
    # The longer part is the one that grows. It keeps the room at its other end, since it may be growing there too.
    length = left_length + right_length
    if right_length > max(left_length, _FEW):
        front_room, back_room = length // 2, max(~chars[right + CHAR * right_length], 0)
    else:
        front_room, back_room = max(~chars[left - CHAR], 0), length // 2 + _FEW
    text = new_string(length, min(front_room, length), min(back_room, length + _FEW))
    put(put(text, left, left_length), right, right_length)
    return text


@inline
def part_of(text: int, length: int, start: int, count: int) -> tuple[int, int]:
    """A view if that is most of the string, and otherwise a copy, which lets the rest be freed."""
    text += CHAR * start
    if count == 1:
        return one_character(chars[text])
    if 2 * count >= length:
        return text, count
    return copy_string(text, count)


@inline
def substring(text: int, length: int, start: int, count: int) -> tuple[int, int]:
    if start < 0 or count < 0 or count > length - start:
        compute(text, length, start, count)
    return part_of(text, length, start, count)


@inline
def are_equal(left: int, left_length: int, right: int, right_length: int) -> bool:
    if left_length != right_length:
        return False
    if right_length == 1:
        return chars[left] == chars[right]
    return same_characters(left, right, right_length)


@reading
def same_characters(left: int, right: int, length: int) -> bool:
    for offset in range(0, CHAR * min(length, _FEW), CHAR):
        if chars[left + offset] != chars[right + offset]:
            return False
    if length <= _FEW or left == right:
        return True
    poll()
    return not memcmp(left, right, CHAR * length)


@inline
def order(left: int, left_length: int, right: int, right_length: int) -> int:
    """Negative if the left string comes first, and positive if the right one does."""
    if left_length == 1 and right_length == 1:
        return chars[left] - chars[right]
    return _order(left, left_length, right, right_length)


@reading
def _order(left: int, left_length: int, right: int, right_length: int) -> int:
    poll()
    for offset in range(0, CHAR * min(left_length, right_length), CHAR):
        if chars[left + offset] != chars[right + offset]:
            return chars[left + offset] - chars[right + offset]
    return left_length - right_length
