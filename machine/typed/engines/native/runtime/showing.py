"""Objects and booleans as text, and booleans from it.

A *format* is a row of words that tells how to show a shape: an entry for each field, or one for all the elements.
`names` is the address of three strings: the language's words for false and for true, and what `none` is shown as.
"""

from __future__ import annotations

from machine.typed.engines.native.runtime.arrays import DATA, LENGTH, STRING
from machine.typed.engines.native.runtime.nested import NEXT, OBJECT, PLAN, STEP, push_step
from machine.typed.engines.native.runtime.numerals import show_float, show_integer
from machine.typed.engines.native.runtime.requests import compute, poll
from machine.typed.engines.native.runtime.strings import are_equal, compute_string, concat, new_string, one_character
from machine.typed.engines.native.runtime.texts import trim
from machine.typed.engines.native.runtime.vocabulary import halves, octets, state, words

# A format.
ELEMENT_SIZE = 0  # 0 for a struct
FIELDS = 8
FIRST_PART, PART = 16, 32
# An entry. The type is the format of an object, or else minus the size of an integer, or one of the three below.
OFFSET, TYPE, LABEL = 0, 8, 16  # the label is a string, shown before a field; and before any element but the first
FLOAT, BOOLEAN, TEXT = -1, -2, -3

_NONE = 2 * STRING


def parse_boolean(text: int, length: int, names: int) -> int:
    word, count = trim(text, length)
    for value in range(2):
        if are_equal(word, count, words[names + value * STRING], words[names + value * STRING + 8]):
            return value
    return compute(text, length, 0, 0)


def _add(length: int, piece: int, piece_length: int) -> int:
    """Add to the string in `state.held`, which has this length, and give the new one."""
    state.unfinished = piece
    text, length = concat(state.held, length, piece, piece_length)
    state.held, state.unfinished = text, 0
    return length


def _add_character(length: int, code: int) -> int:
    piece, piece_length = one_character(code)
    return _add(length, piece, piece_length)


def _add_part(length: int, slot: int, type: int, names: int) -> int:
    """A scalar, a string or `none`."""
    if type == FLOAT:
        piece, piece_length = show_float(words[slot])
    elif type < TEXT:
        piece, piece_length = show_integer(halves[slot] if type == -4 else words[slot])
    else:
        if type != TEXT:
            slot = names + (octets[slot] * STRING if type == BOOLEAN else _NONE)
        piece, piece_length = words[slot], words[slot + 8]
    return _add(length, piece, piece_length)


def show_object(object: int, format: int, names: int) -> tuple[int, int]:
    """Python is asked about an object that contains itself, which is found as in `nested`."""
    if object == 0:
        return words[names + _NONE], words[names + _NONE + 8]
    state.held, length = new_string(0, 0, 0), 0
    bottom = state.work_stack
    step, landmark = push_step(bottom, object, format), STEP
    while step > bottom:
        poll()
        whole, format, index = words[step + OBJECT], words[step + PLAN], words[step + NEXT]
        words[step + NEXT] = index + 1
        size = words[format + ELEMENT_SIZE]
        if index == 0:
            length = _add_character(length, ord("[") if size else ord("{"))
        if index == (halves[whole + LENGTH] if size else words[format + FIELDS]):
            length = _add_character(length, ord("]") if size else ord("}"))
            step -= STEP
            if landmark > step - bottom:
                landmark >>= 1
            continue
        entry = format + FIRST_PART + (0 if size else index * PART)
        slot = words[whole + DATA] + index * size if size else whole + words[entry + OFFSET]
        if index or not size:
            length = _add(length, words[entry + LABEL], words[entry + LABEL + 8])
        if words[entry + TYPE] < 0 or words[slot] == 0:
            length = _add_part(length, slot, words[entry + TYPE], names)
        elif words[slot] == words[bottom + landmark + OBJECT]:
            return compute_string(object, 0, 0, 0)
        else:
            step = push_step(step, words[slot], words[entry + TYPE])
            if step - bottom == 2 * landmark:
                landmark *= 2
    text, state.held = state.held, 0
    return text, length
