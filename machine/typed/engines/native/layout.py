"""How a program's values lie in memory, and the constants that its native code points at.

Values are not boxed: an integer takes the dialect's width, a boolean one byte, and a string an address and a length.
A struct is its fields, the widest first, and then a byte for the frozen bit if it needs one.
"""

from __future__ import annotations

from array import array

from machine.support.graph import postorder
from machine.typed.engines.native.runtime.arrays import FROZEN_BYTE, STRING
from machine.typed.engines.native.runtime.collector import GRANULE, HELD_BYTES
from machine.typed.engines.native.runtime.showing import BOOLEAN, FLOAT, TEXT
from machine.typed.engines.native.runtime.strings import CHAR
from machine.typed.engines.native.shapes import ELEMENT, Shape, Shapes
from machine.typed.engines.native.writer import FIXED_REGIONS, access
from machine.typed.values import show

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

ENCODING = ("utf-32-le", "surrogatepass")
_NO_ROOM = (~0).to_bytes(CHAR, "little", signed=True)


def letter_of(type: str | Shape) -> str:
    return type if isinstance(type, str) else "o"


def holds_address(type: str | Shape) -> bool:
    return letter_of(type) in "so"


class ObjectLayout:
    """`size` is that of a struct's cell, or of an array's element. `offsets` are by the position of the field."""

    def __init__(self, shape: Shape, sizes: dict[str, int]) -> None:
        self.holds_addresses = any(map(holds_address, shape.parts.values()))
        self.offsets: dict[int, int] = {}
        end = 0
        for key in sorted(shape.parts, key=lambda key: (-sizes[letter_of(shape.parts[key])], key)):
            self.offsets[key] = end
            end += sizes[letter_of(shape.parts[key])]
        self.frozen_at = -1
        if shape.may_be_frozen:
            self.frozen_at = FROZEN_BYTE if shape.is_array else end
        self.size = end if shape.is_array else -(-max(end + shape.may_be_frozen, 1) // GRANULE) * GRANULE


class DataLayout:
    """The constants live as long as this object. Native code has only their addresses, never a program's text."""

    def __init__(self, shapes: Shapes) -> None:
        program = shapes.program
        self.sizes = {"i": program.dialect.bits // 8, "f": 8, "b": 1, "s": STRING, "o": 8}
        self._objects: dict[Shape, ObjectLayout] = {}
        self._regions: dict[object, int] = {}
        self._strings: dict[str, array[int]] = {}
        self._plans: dict[Shape, array[int]] = {}
        self._formats: dict[Shape, array[int]] = {}
        self._names: dict[tuple[str, str], array[int]] = {}
        # The globals that the collector must see lie together, each at an offset. The others are LLVM's variables.
        self.global_offsets: dict[int, int] = {}
        self.globals_size = HELD_BYTES
        for home in program.globals.values():
            if holds_address(home.type):
                self.global_offsets[home.slot] = self.globals_size
                self.globals_size += self.sizes[home.type]

    def of(self, shape: Shape) -> ObjectLayout:
        if shape not in self._objects:
            self._objects[shape] = ObjectLayout(shape, self.sizes)
        return self._objects[shape]

    def access(self, *region: object) -> str:
        """The ending of a load or a store of, say, one field of one shape, which nothing else can change."""
        return access(self._regions.setdefault(region, FIXED_REGIONS + len(self._regions)))

    @property
    def region_count(self) -> int:
        return FIXED_REGIONS + len(self._regions)

    def string(self, text: str) -> int:
        """The address of a constant's first character."""
        if text not in self._strings:
            self._strings[text] = array("i", _NO_ROOM + text.encode(*ENCODING) + _NO_ROOM)
        return _address(self._strings[text]) + CHAR

    def names(self, booleans: tuple[str, str]) -> int:
        """The address of the words for false, true and `none`, as `runtime.showing` reads them."""
        if booleans not in self._names:
            texts = (*booleans, show(None))
            self._names[booleans] = array("q", [word for text in texts for word in (self.string(text), len(text))])
        return _address(self._names[booleans])

    def plan(self, shape: Shape) -> int:
        """The address of the shape's plan, as `runtime.nested` reads it."""
        return _describe(shape, self._plans, self._plan_words)

    def format(self, shape: Shape) -> int:
        """The address of the shape's format, as `runtime.showing` reads it."""
        return _describe(shape, self._formats, self._format_words)

    def _plan_words(self, shape: Shape) -> list[int | Shape]:
        layout = self.of(shape)
        words: list[int | Shape] = [ELEMENT in shape.parts, layout.size, layout.holds_addresses, layout.frozen_at]
        words.append(len(shape.inner_shapes()))
        for key, part in shape.parts.items():
            if isinstance(part, Shape):
                words += [layout.offsets[key], part]
        return words

    def _format_words(self, shape: Shape) -> list[int | Shape]:
        layout = self.of(shape)
        types = {"i": -self.sizes["i"], "f": FLOAT, "b": BOOLEAN, "s": TEXT}
        labels = {key: f"{', ' if key else ''}{name}: " for key, name in enumerate(shape.names or ())}
        words: list[int | Shape] = [layout.size if shape.is_array else 0, len(labels)]
        for key, label in ({ELEMENT: ", "} if shape.is_array else labels).items():
            part = shape.parts[key]
            words += [
                layout.offsets[key],
                types[part] if isinstance(part, str) else part,
                self.string(label),
                len(label),
            ]
        return words


def _address(row: array[int]) -> int:
    return row.buffer_info()[0]


def _describe(shape: Shape, rows: dict[Shape, array[int]], words_of: Callable[[Shape], list[int | Shape]]) -> int:
    """Make the rows of a shape and of those inside it. A shape among a row's words stands for its own row's address."""
    new = postorder([shape], lambda each: [] if each in rows else each.inner_shapes())
    wanted = {each: words_of(each) for each in new if each not in rows}
    rows.update({each: array("q", [0]) * len(words) for each, words in wanted.items()})
    for each, words in wanted.items():  # now that all have addresses, since shapes can hold each other
        for index, word in enumerate(words):
            rows[each][index] = _address(rows[word]) if isinstance(word, Shape) else word
    return _address(rows[shape])
