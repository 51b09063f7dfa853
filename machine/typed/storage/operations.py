"""The operations of one run that know how its strings and arrays are stored."""

from __future__ import annotations

from machine.typed.primitives import PRIMITIVES, check_range
from machine.typed.storage import strings
from machine.typed.storage.frozen import FrozenObjects
from machine.typed.storage.strings import LONG, TextBuffer, TextView, flat
from machine.typed.values import count_parts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from machine.support.numbers import Check

_get, _shrink = PRIMITIVES["get"].function, PRIMITIVES["shrink"].function


class Storage:
    """`operations` has a function for each primitive, and for the instructions that freeze and thaw.

    `copied` counts the parts of the objects that were thawed, and the characters of long strings that were copied.
    """

    def __init__(self, check: Check) -> None:
        self.copied = 0
        frozen = FrozenObjects(check)
        self.frozen = frozen.table
        self.operations: dict[str, Callable[..., Any]] = {
            name: _on_flat_strings(primitive.function) if "s" in primitive.parameters else primitive.function
            for name, primitive in PRIMITIVES.items()
        }
        self.operations.update(
            freeze=frozen.freeze,
            thaw=self.thaw,
            thaw_item=self.thaw_part,
            thaw_field=self.thaw_part,
            shrink=self.shrink,
            concat=self.concat,
            substring=self.substring,
            length_s=len,
            char_at=_get,
            starts_with=strings.starts_with,
            ends_with=strings.ends_with,
            index_of=strings.index_of,
            last_index_of=lambda text, part: strings.index_of(text, part, str.rfind),
            contains=lambda text, part: strings.index_of(text, part) >= 0,
            join=lambda parts, separator: str.join(flat(separator), map(flat, parts)),
        )

    def thaw(self, value: Any) -> Any:
        if id(value) not in self.frozen:
            return value
        self.copied += count_parts(value, is_deep=False)
        return value.copy()

    def thaw_part(self, whole: Any, position: int) -> Any:
        part = whole[position] = self.thaw(_get(whole, position))
        return part

    def shrink(self, array: Any, start: int, count: int) -> Any:
        """The result may be another Python object, which must have the mark too."""
        kept = _shrink(array, start, count)
        if id(array) in self.frozen:
            self.frozen[id(kept)] = kept
        return kept

    def concat(self, left: Any, right: Any) -> Any:
        """The longer side is extended by the shorter."""
        left_length, right_length = len(left), len(right)
        if left_length + right_length < LONG:
            return left + right
        if left_length >= right_length:
            if type(left) is not TextView or left.end != len(left.buffer.tail):
                left = self._with_own_buffer(left)
            left.buffer.append(flat(right))
            return TextView(left.buffer, left.start, left.end + right_length)
        if type(right) is not TextView or right.start != -len(right.buffer.head):
            right = self._with_own_buffer(right)
        right.buffer.prepend(flat(left))
        return TextView(right.buffer, right.start - left_length, right.end)

    def _with_own_buffer(self, text: str | TextView) -> TextView:
        if len(text) >= LONG:
            self.copied += len(text)
        return TextView(TextBuffer(flat(text)), 0, len(text))

    def substring(self, text: Any, start: int, count: int) -> Any:
        """A view, unless it would keep a buffer alive that is more than twice as long."""
        check_range("a string", "characters", len(text), start, count)
        if count < LONG and type(text) is str:
            return text[start : start + count]
        view = TextView.of(text)
        if count < LONG or 2 * count < len(view.buffer):
            return view.part(start, start + count)
        return TextView(view.buffer, view.start + start, view.start + start + count)


def _on_flat_strings(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *operands: function(*map(flat, operands))
