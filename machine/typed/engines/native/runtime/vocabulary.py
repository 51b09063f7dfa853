"""The words that the runtime is written in: memory, the state of a run, C's functions, and marks for routines.

Every value is a signed 64-bit word, which may be an address or the bits of a float. A string is two: the address of its
first character, and its length. `subset` says which statements and operators there are.
"""

from __future__ import annotations

import ctypes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    Routine = Callable[..., Any]
    Marked = TypeVar("Marked", bound=Routine)

FloatBits = int

SIZE_CLASSES = 2050  # of cells; see `heap`
_JUMP_BUFFER_WORDS = 64  # more than any C library's `jmp_buf`


class NativeState(ctypes.Structure):
    """One run's variables, which native code and Python share. All are words or rows of words."""

    horizon: int  # a call whose entry in the list of calls would be at or past this pauses; 0 makes loops pause too
    stack_floor: int  # a recursive call below this address fails
    stack_top: int
    fuel: int  # what is left of the cost limit, in a metered run
    characters: int  # a row with a place for every code point, where strings of one character lie
    lower_cases: int  # rows by code point, with what Python has said of a character so far, or 0
    upper_cases: int
    scratch: int  # room for the digits of a float

    # What native code asks of Python; see `requests`.
    reason: int
    place: int
    operands: list[int]

    output: int  # a buffer of characters
    output_end: int
    input: int  # the unread characters of some whole lines
    input_end: int

    heap: int
    heap_blocks: int
    records: int  # one for each block
    marks: int  # a byte for each granule
    mark_stack: int
    top_block: int  # all from here on are free
    next_block: int  # the search for one free block starts here
    next_blocks: int  # and that for several
    stagger: int  # see `heap.allocate`
    used_bytes: int  # in blocks that are not free
    most_bytes: int
    budget: int  # bytes to hand out before the next collection
    least_budget: int
    collects_always: int  # for tests: at every allocation, so that a value that is not kept alive is soon overwritten
    returned_from: int  # the size from which a dead object's memory goes back to the system
    globals: int  # those that hold strings and objects
    globals_end: int
    held: int  # keeps a routine's result alive while its parts are made
    unfinished: int  # and the elements of an array while its header is
    work_stack: int  # for walks over nested objects
    work_stack_end: int
    cursors: list[int]  # for each size class: the next free cell,
    limits: list[int]  # the end of that run of free cells,
    block_ends: list[int]  # the end of its block,
    unswept: list[int]  # and a list of blocks that may have more

    host: list[int]  # the registers of Python's side while native code runs, and the reverse
    guest: list[int]

    _ROWS = {
        "operands": 4,
        **dict.fromkeys(("cursors", "limits", "block_ends", "unswept"), SIZE_CLASSES),
        **dict.fromkeys(("host", "guest"), _JUMP_BUFFER_WORDS),
    }


NativeState._fields_ = [
    (name, ctypes.c_int64 * NativeState._ROWS[name] if name in NativeState._ROWS else ctypes.c_int64)
    for name in NativeState.__annotations__
]


def offset_of(field: str) -> int:
    offset: int = getattr(NativeState, field).offset
    return offset


class RawMemory:
    """Indexed by address. Narrow values are read with their sign."""

    def __init__(self, bits: int) -> None:
        self.bits = bits

    if TYPE_CHECKING:

        def __getitem__(self, address: int) -> int: ...

        def __setitem__(self, address: int, value: int) -> None: ...


state = NativeState()  # stands for the state of whichever run calls the routine
words, halves, octets = RawMemory(64), RawMemory(32), RawMemory(8)
chars = RawMemory(32)  # the same as `halves`, but promises to be in a string, so that nothing else seems to change


# Marks


def _mark(name: str) -> Callable[[Marked], Marked]:
    def mark(routine: Marked) -> Marked:
        setattr(routine, name, True)
        return routine

    return mark


inline = _mark("is_inline")  # is copied into its callers
rare = _mark("is_rare")  # is seldom called, and keeps its caller's registers, so that the usual path pays nothing
reading = _mark("only_reads")  # changes no value of the program, and collects no garbage
foreign = _mark("is_foreign")  # is C's or CPython's; `FloatBits` pass as a double, and a `bool` result is a C int
intrinsic = _mark("is_intrinsic")  # is an instruction or two, which `subset` knows


def _untranslated() -> Any:
    raise NotImplementedError("the runtime is translated, never run by Python")


# Intrinsics


@intrinsic
def current_place() -> int:
    """The instruction on whose behalf the routine runs, and the calls in progress, packed as `requests` says."""
    return int(_untranslated())


@intrinsic
def suspend() -> None:
    """Let Python run until it resumes us."""


@intrinsic
def stack_pointer() -> int:
    return int(_untranslated())


@intrinsic
def below(left: int, right: int) -> bool:
    """`<` on unsigned words."""
    return bool(_untranslated())


@intrinsic
def product_overflows(left: int, right: int) -> bool:
    return bool(_untranslated())


@intrinsic
def copy_bytes(target: int, source: int, count: int) -> None:
    """The two ranges do not overlap."""


@intrinsic
def set_bytes(target: int, value: int, count: int) -> None:
    pass


# Foreign functions


@foreign
def memcmp(left: int, right: int, count: int) -> bool:
    return bool(_untranslated())


@foreign
def memmem(text: int, size: int, part: int, part_size: int) -> int:
    return int(_untranslated())


@foreign
def madvise(address: int, size: int, advice: int) -> None:
    pass


@foreign
def strtod(text: int, end: int) -> FloatBits:
    return int(_untranslated())


@foreign
def PyGILState_Ensure() -> int:
    return int(_untranslated())


@foreign
def PyGILState_Release(previous: int) -> None:
    pass


@foreign
def PyOS_double_to_string(value: FloatBits, format: int, precision: int, flags: int, kind: int) -> int:
    return int(_untranslated())


@foreign
def PyMem_Free(address: int) -> None:
    pass
