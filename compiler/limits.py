"""The largest programs that the compiler takes, and how it walks deep trees safely.

Visitors recurse, because that is the clearest way to write them. The parser refuses a tree deeper than `MAX_NESTING`,
and `@deep` gives the entry point of a visitor room for a tree of that depth, so none can meet Python's recursion
limit.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from machine.support.process import call_on_large_stack, room_to_recurse

MAX_SOURCE_LENGTH = 2_000_000  # characters
MAX_SOURCE_BYTES = 4 * (MAX_SOURCE_LENGTH + 1)  # no encoding takes more for a character
MAX_NESTING = 25_000  # tree nodes inside one another; a sum of n terms is n deep
MAX_DIGITS = 10_000  # of one constant
MAX_CELLS = 2**62  # in all the arrays of an imp or alpha program: the machines have no more addresses
MAX_ERRORS = 100  # shown in one run

_FRAMES = 10 * MAX_NESTING
_STACK_BYTES = 1024 * _FRAMES

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


def deep(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Let `function` recurse ten frames for each level of the deepest tree.

    The recursion must be by plain calls, loops and list comprehensions. A call with `*arguments`, or one through a
    built-in such as `any` or `map`, uses the C stack, which is far smaller.
    """

    @wraps(function)
    def with_room(*args: _Parameters.args, **keywords: _Parameters.kwargs) -> _Result:
        with room_to_recurse(_FRAMES):
            if sys.version_info >= (3, 11):
                return function(*args, **keywords)
            # Python 3.10 spends C stack on every call.
            return call_on_large_stack(lambda: function(*args, **keywords), _STACK_BYTES)

    return with_room
