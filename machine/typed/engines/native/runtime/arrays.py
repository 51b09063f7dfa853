"""Make, grow and cut arrays.

An array is a header that points at its elements, so that it can grow and stay the same object. A few elements share
the header's cell. `size` is that of an element in bytes, and `is_scanned` whether elements hold addresses.
"""

from __future__ import annotations

from machine.typed.engines.native.runtime.heap import LARGEST_EXACT, allocate
from machine.typed.engines.native.runtime.requests import compute, poll
from machine.typed.engines.native.runtime.vocabulary import below, copy_bytes, halves, octets, set_bytes, state, words
from machine.typed.primitives import MAX_LENGTH

# The header. Without room for an element, DATA points at the header, lest it keep the next cell alive.
DATA, LENGTH, CAPACITY, HEADER = 0, 8, 12, 16
CAPACITY_MASK = 0x7FFF_FFFF  # the top bit says that the array is frozen
FROZEN_BYTE, FROZEN_BIT = CAPACITY + 3, 0x80

STRING = 16  # the size of a string as an element or a field
_LARGEST_PIECE = 1 << 20  # bytes to copy between two polls


def new_array(length: int, size: int, is_scanned: int) -> int:
    """The elements are still to be written."""
    if HEADER + length * size <= LARGEST_EXACT:
        array = allocate(HEADER + length * size, True)
        data = array + HEADER if length else array
    else:
        data = allocate(length * size, is_scanned)
        state.unfinished = data
        array = allocate(HEADER, True)
        state.unfinished = 0
    words[array + DATA] = data
    halves[array + LENGTH] = halves[array + CAPACITY] = length
    return array


def fill_shared(count: int, first: int, second: int, size: int, is_scanned: int) -> int:
    """The value is `first`, with `second` if it is a string."""
    if not below(count, MAX_LENGTH + 1):
        compute(count, first, second, 0)
    array = new_array(count, size, is_scanned)
    if count == 0:
        return array
    data, done = words[array + DATA], size
    if size == 1:
        octets[data] = first
    elif size == 4:
        halves[data] = first
    else:
        words[data] = first
        if size == STRING:
            words[data + 8] = second
    while done < count * size:
        piece = min(min(done, count * size - done), _LARGEST_PIECE)
        if size == 1 or first == 0:
            piece = min(count * size - done, _LARGEST_PIECE)
            set_bytes(data + done, first, piece)
        else:
            copy_bytes(data + done, data, piece)
        done += piece
        poll()
    return array


def slice_array(array: int, start: int, count: int, size: int, is_scanned: int) -> int:
    if start < 0 or count < 0 or count > halves[array + LENGTH] - start:
        compute(array, start, count, 0)
    part = new_array(count, size, is_scanned)
    copy_bytes(words[part + DATA], words[array + DATA] + start * size, count * size)
    return part


def make_room(array: int, length: int, size: int, is_scanned: int) -> None:
    """Let the array hold `length` elements, which is at most MAX_LENGTH, and as many again as it has."""
    capacity = min(max(length + halves[array + LENGTH], 4), MAX_LENGTH)
    data, old, used = allocate(capacity * size, is_scanned), words[array + DATA], halves[array + LENGTH] * size
    copy_bytes(data, old, used)
    if used < LARGEST_EXACT:
        set_bytes(old, 0, used)  # they may be in the header's cell, which lives on
    words[array + DATA] = data
    halves[array + CAPACITY] = halves[array + CAPACITY] & ~CAPACITY_MASK | capacity


def make_room_for_one(array: int, first: int, second: int, size: int, is_scanned: int) -> None:
    if halves[array + LENGTH] == MAX_LENGTH:
        compute(array, first, second, 0)
    make_room(array, halves[array + LENGTH] + 1, size, is_scanned)


def extend(array: int, more: int, size: int, is_scanned: int) -> int:
    length, added = halves[array + LENGTH], halves[more + LENGTH]
    if length + added > MAX_LENGTH:
        compute(array, more, 0, 0)
    if length + added > halves[array + CAPACITY] & CAPACITY_MASK:
        make_room(array, length + added, size, is_scanned)
    copy_bytes(words[array + DATA] + length * size, words[more + DATA], added * size)
    halves[array + LENGTH] = length + added
    return array


def shrink(array: int, start: int, count: int, size: int, is_scanned: int) -> int:
    data, length = words[array + DATA], halves[array + LENGTH]
    if start < 0 or count < 0 or count > length - start:
        compute(array, start, count, 0)
    if is_scanned:
        for slot in range(data, data + start * size, 8):
            words[slot] = 0
        for slot in range(data + (start + count) * size, data + length * size, 8):
            words[slot] = 0
    halves[array + LENGTH] = count
    halves[array + CAPACITY] -= start
    words[array + DATA] = data + start * size if halves[array + CAPACITY] & CAPACITY_MASK else array
    return array
