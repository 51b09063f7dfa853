"""How a program's values lie in memory, and the constants that its native code points at.

Values are not boxed: an integer takes the dialect's width, a boolean one byte, and a string an address and a length.
A struct is its fields, the widest first, and then a byte for the frozen bit if it needs one.
"""

from __future__ import annotations

from array import array

from machine.typed.engines.native.runtime.arrays import FROZEN_BYTE, STRING
from machine.typed.engines.native.runtime.collector import GRANULE, HELD_BYTES
from machine.typed.engines.native.runtime.nested import ENTRY, FIRST_ENTRY
from machine.typed.engines.native.runtime.strings import CHAR
from machine.typed.engines.native.shapes import ELEMENT, Shape, Shapes
from machine.typed.engines.native.writer import FIXED_REGIONS, access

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
        return self._strings[text].buffer_info()[0] + CHAR

    def plan(self, shape: Shape) -> int:
        """The address of the shape's plan, as `runtime.nested` reads it."""
        made = []
        pending = [shape]
        while pending:
            each = pending.pop()
            if each not in self._plans:
                self._plans[each] = array("q", bytes(FIRST_ENTRY + ENTRY * len(each.inner_shapes())))
                made.append(each)
                pending += each.inner_shapes()
        for each in made:  # now that all have addresses, since shapes can hold each other
            layout = self.of(each)
            plan = [ELEMENT in each.parts, layout.size, layout.holds_addresses, layout.frozen_at]
            plan.append(len(each.inner_shapes()))
            for key, part in each.parts.items():
                if isinstance(part, Shape):
                    plan += [layout.offsets[key], self._plans[part].buffer_info()[0]]
            memoryview(self._plans[each])[:] = array("q", plan)
        return self._plans[shape].buffer_info()[0]
