"""Copy and freeze objects, to any depth and without recursion.

A *plan* is a row of words that describes a shape. For a struct it lists the fields that are objects, each as an offset
and a plan. For an array of objects it has one such entry, for the elements.
"""

from __future__ import annotations

from machine.typed.engines.native.runtime.arrays import DATA, FROZEN_BIT, LENGTH, fill_shared, slice_array
from machine.typed.engines.native.runtime.heap import allocate
from machine.typed.engines.native.runtime.requests import NO_MEMORY, compute, give_up, poll
from machine.typed.engines.native.runtime.vocabulary import copy_bytes, halves, inline, octets, state, words

# A plan.
IS_ARRAY = 0
SIZE = 8  # of the struct, or of an element
HOLDS_ADDRESSES = 16
FROZEN_AT = 24  # the offset of the byte with FROZEN_BIT; -1 if no such object is ever frozen
ENTRIES = 32  # their number
FIRST_ENTRY, ENTRY = 40, 16

# A step of a walk, on the work stack: an object, its plan, its next entry or element, and what it is a copy of.
OBJECT, PLAN, NEXT, _ORIGINAL, STEP = 0, 8, 16, 24, 32


def copy_object(original: int, plan: int) -> int:
    """One level."""
    size = words[plan + SIZE]
    if words[plan + IS_ARRAY]:
        return slice_array(original, 0, halves[original + LENGTH], size, words[plan + HOLDS_ADDRESSES])
    copy = allocate(size, words[plan + HOLDS_ADDRESSES])
    copy_bytes(copy, original, size)
    if words[plan + FROZEN_AT] >= 0:
        octets[copy + words[plan + FROZEN_AT]] = 0
    return copy


@inline
def push_step(step: int, object: int, plan: int) -> int:
    step += STEP
    if step + STEP > state.work_stack_end:
        give_up(NO_MEMORY)
    words[step + OBJECT], words[step + PLAN], words[step + NEXT] = object, plan, 0
    return step


def _advance(step: int) -> tuple[int, int]:
    """Where the next object inside this step's object is held, and its plan; 0 after the last."""
    object, plan, index = words[step + OBJECT], words[step + PLAN], words[step + NEXT]
    words[step + NEXT] = index + 1
    poll()
    if not words[plan + IS_ARRAY]:
        entry = plan + FIRST_ENTRY + index * ENTRY
        if index < words[plan + ENTRIES]:
            return object + words[entry], words[entry + 8]
    elif index < halves[object + LENGTH]:
        return words[object + DATA] + 8 * index, words[plan + FIRST_ENTRY + 8]
    return 0, 0


def _copy_insides(root: int, plan: int) -> bool:
    """Replace all the objects in a new one by copies. False if some object contains itself.

    Brent's test finds that: each original is compared with the one above it at the last depth that is a power of two.
    """
    state.held = root
    bottom = state.work_stack
    step, landmark = push_step(bottom, root, plan), STEP
    words[step + _ORIGINAL] = 0
    while step > bottom:
        slot, plan = _advance(step)
        if slot == 0:
            step -= STEP
            if landmark > step - bottom:
                landmark >>= 1
        elif words[slot]:
            original = words[slot]
            if original == words[bottom + landmark + _ORIGINAL]:
                return False
            words[slot] = copy_object(original, plan)
            if words[plan + ENTRIES]:
                step = push_step(step, words[slot], plan)
                words[step + _ORIGINAL] = original
                if step - bottom == 2 * landmark:
                    landmark *= 2
    state.held = 0
    return True


def deep_copy(original: int, plan: int) -> int:
    copy = copy_object(original, plan)
    if not _copy_insides(copy, plan):
        compute(original, 0, 0, 0)
    return copy


def fill(count: int, original: int, plan: int) -> int:
    """An array of deep copies of an object. The plan is the array's."""
    array = fill_shared(count, original, 0, 8, True)
    if not _copy_insides(array, plan):
        compute(count, original, 0, 0)
    return array


def freeze(object: int, plan: int) -> None:
    """The object is not frozen yet."""
    step = state.work_stack
    while True:
        if object and not octets[object + words[plan + FROZEN_AT]] & FROZEN_BIT:
            octets[object + words[plan + FROZEN_AT]] |= FROZEN_BIT
            if words[plan + ENTRIES]:
                step = push_step(step, object, plan)
        slot = 0
        while slot == 0:
            if step == state.work_stack:
                return
            slot, plan = _advance(step)
            if slot == 0:
                step -= STEP
        object = words[slot]
