"""The primitives as a run with a limit on time or memory needs them.

Slices are counted in instructions, but one instruction on a long string or array can take as long as a million others,
and thirty doublings of a string would fit in one slice. So such primitives count the characters and elements that they
handle, and check the limits after every so many.
"""

from __future__ import annotations

from machine.limits import MEGABYTE
from machine.typed.primitives import MAX_LENGTH, PRIMITIVES
from machine.typed.storage.strings import TextView, flat
from machine.typed.values import OBJECTS, size_in_bytes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from machine.limits import Limits
    from machine.support.numbers import Check
    from machine.typed.program import TypedInstruction
    from machine.typed.storage.operations import Storage

BULK_PER_CHECK = 1 << 18
_SIZED = (str, TextView, *OBJECTS)

_COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")
_WALKS = ("show", "show_ru", "fill", "deep_copy")  # these take a `check` of their own
_THAWS = ("thaw", "thaw_item", "thaw_field")
# The others whose time grows with their operands.
_BULK = (
    *("index_of", "last_index_of", "contains", "lower", "upper", "trim"),
    *("parse_i32", "parse_i64", "parse_f", "parse_f_comma", "parse_bool", "parse_bool_ru"),
    *("split", "copy", "replace", "fill_shared", "join", "extend"),
)
# Those that may only touch an end of a long value. With each, the bulk that it handles at least.
_PARTIAL: dict[str, Callable[..., int]] = {
    "concat": lambda left, right: min(len(left), len(right)),
    "starts_with": lambda text, part: len(part),
    "ends_with": lambda text, part: len(part),
    "substring": lambda text, start, count: count,
    "slice": lambda array, start, count: count,
}


def name_to_call(primitive: str, instruction: TypedInstruction) -> str:
    """The key in `primitives`. Comparing strings has keys of its own, so that comparing numbers stays quick."""
    return f"{primitive}_s" if primitive in _COMPARISONS and instruction.operands[0].type == "s" else primitive


class WatchedOperations:
    """`primitives` has a function for each name. Without a limit on time or memory they are those of `storage`.

    Without a storage, they are the plain primitives, and every operation handles its values whole.
    """

    def __init__(self, limits: Limits, check: Check, storage: Storage | None = None) -> None:
        self.limits = limits
        self.check = check
        self.bulk = 0
        self.primitives = {name: primitive.function for name, primitive in PRIMITIVES.items()}
        if storage:
            self.primitives.update(storage.operations)
        self.primitives.update({f"{name}_s": self.primitives[name] for name in _COMPARISONS})
        # For the primitives that can multiply memory, the bytes that they will take.
        self._growth: dict[str, Callable[..., int]] = {
            "concat": lambda left, right: len(left) + len(right),
            "replace": lambda text, old, new: len(text) + (flat(text).count(flat(old)) * len(new) if old else 0),
            "join": lambda parts, separator: sum(map(len, parts)) + len(parts) * (1 + len(separator)),
            "extend": lambda array, more: 8 * len(more),
            "fill": lambda count, value: count * (8 + size_in_bytes(value, check)) if count <= MAX_LENGTH else 0,
            "fill_shared": lambda count, value: count * 8 if count <= MAX_LENGTH else 0,
            "deep_copy": lambda value: size_in_bytes(value, check),
        }
        if limits.need_watching:
            names = (*_WALKS, *_BULK, *(f"{name}_s" for name in _COMPARISONS))
            self.primitives.update({name: self._watched(name) for name in names})
            if storage:
                self.primitives.update({name: self._watched_in(storage, name) for name in (*_PARTIAL, *_THAWS)})
            else:
                self.primitives.update({name: self._watched(name) for name in _PARTIAL})

    def count(self, bulk: int) -> None:
        self.bulk += bulk
        if self.bulk > BULK_PER_CHECK:
            self.bulk = 0
            self.check()

    def _watched(self, name: str) -> Callable[..., Any]:
        function, growth = self.primitives[name], self._growth.get(name)
        walks = name in _WALKS

        def watched(*operands: Any) -> Any:
            if growth:
                size = growth(*operands)
                self._check_room(size)
            else:
                size = len(operands[0]) if type(operands[0]) in _SIZED else 0
            result = function(*operands, check=self.check) if walks else function(*operands)
            self.count(size + (len(result) if isinstance(result, str) else 0))
            return result

        return watched

    def _watched_in(self, storage: Storage, name: str) -> Callable[..., Any]:
        """The storage tells how much it had to copy."""
        function, growth, least = self.primitives[name], self._growth.get(name), _PARTIAL.get(name)

        def watched(*operands: Any) -> Any:
            if growth:
                self._check_room(growth(*operands))
            before = storage.copied
            result = function(*operands)
            self.count(storage.copied - before + (least(*operands) if least else 0))
            return result

        return watched

    def _check_room(self, size: int) -> None:
        if self.limits.max_memory is not None and size > self.limits.max_memory * MEGABYTE:
            raise self.limits.memory_error()
