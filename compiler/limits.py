"""The largest programs that the compiler takes, and how it walks deep trees safely.

Visitors recurse, because that is the clearest way to write them. The parser refuses a tree deeper than `MAX_NESTING`,
and `@deep` gives the entry point of a visitor room for a tree of that depth, so none can meet Python's recursion
limit.
"""

from __future__ import annotations

import gc
import sys
from _thread import allocate_lock
from collections.abc import Callable
from functools import wraps
from typing import Generic, ParamSpec, TypeVar

MAX_SOURCE_LENGTH = 2_000_000  # characters
MAX_NESTING = 25_000  # tree nodes inside one another; a sum of n terms is n deep
MAX_DIGITS = 10_000  # of one constant
MAX_CELLS = 2**62  # in all the arrays of an imp or alpha program: the machines have no more addresses
MAX_ERRORS = 100  # shown in one run

_FRAMES = 10 * MAX_NESTING
_STACK_BYTES = 1024 * _FRAMES

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")
_Value = TypeVar("_Value")


class _Setting(Generic[_Value]):
    """A setting of the whole process, which threads share: the first user changes it and the last one puts it back."""

    def __init__(self, read: Callable[[], _Value], write: Callable[[_Value], None], wanted: _Value) -> None:
        self._read, self._write = read, write
        self._wanted = self._ordinary = wanted
        self._lock = allocate_lock()
        self._users = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._ordinary = self._read()
                self._write(self._wanted)
            self._users += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._write(self._ordinary)


_raised_recursion_limit = _Setting(sys.getrecursionlimit, sys.setrecursionlimit, _FRAMES)

# A compilation makes millions of objects that stay alive. At its usual pace Python's cycle collector searches them
# again and
# again, which takes a third of the time on a large program.
rare_collections = _Setting(gc.get_threshold, lambda thresholds: gc.set_threshold(*thresholds), (1_000_000, 10, 10))


def deep(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Let `function` recurse ten frames for each level of the deepest tree.

    The recursion must be by plain calls, loops and list comprehensions. A call with `*arguments`, or one through a
    built-in such as `any` or `map`, uses the C stack, which is far smaller.
    """

    @wraps(function)
    def with_room(*args: _Parameters.args, **keywords: _Parameters.kwargs) -> _Result:
        with _raised_recursion_limit:
            if sys.version_info >= (3, 11):
                return function(*args, **keywords)
            return _on_large_stack(lambda: function(*args, **keywords))

    return with_room


def _on_large_stack(work: Callable[[], _Result]) -> _Result:
    """Python 3.10 spends C stack on every call, and only a new thread can choose the size of its stack."""
    import threading

    results: list[_Result] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=run, daemon=True)
    ordinary = threading.stack_size(_STACK_BYTES)
    try:
        thread.start()
    except RuntimeError:  # under a cap on memory; the ordinary stack still holds all but the very deepest trees
        run()
    else:
        thread.join()
    finally:
        threading.stack_size(ordinary)
    if errors:
        raise errors[0]
    return results[0]
