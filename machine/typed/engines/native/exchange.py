"""Read native values as those of the other engines, for the primitives that Python computes."""

from __future__ import annotations

import ctypes
import struct

from machine.typed.engines.native.layout import ENCODING, DataLayout, letter_of
from machine.typed.engines.native.runtime.arrays import HEADER
from machine.typed.engines.native.runtime.strings import CHAR
from machine.typed.engines.native.shapes import ELEMENT, Shape
from machine.typed.values import ELEMENTS_PER_CHECK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

    from machine.support.numbers import Check

_HEADER = struct.Struct("<qi4x")  # the address of the elements, and their number


def text_at(address: int, length: int) -> str:
    return bytes_at(address, CHAR * length).decode(*ENCODING)


def bytes_at(address: int, size: int) -> bytes:
    if size < 2**31:  # which is all that `string_at` takes
        return ctypes.string_at(address, size)
    return bytes((ctypes.c_char * size).from_address(address))


def float_of(word: int) -> float:
    value: float = struct.unpack("<d", struct.pack("<q", word))[0]
    return value


def word_of(value: float) -> int:
    """Of an integer, a boolean or a float."""
    word: int = struct.unpack("<q", struct.pack("<d", value))[0] if isinstance(value, float) else int(value)
    return word


def lengths_only(types: Sequence[str | Shape], words: Sequence[int]) -> list[Any]:
    """Operands for a primitive that will fail on their sizes: an array is a range, and only integers are right."""
    return [
        range(_HEADER.unpack(bytes_at(word, HEADER))[1]) if word and isinstance(type, Shape) and type.is_array else word
        for type, word in zip(types, words, strict=False)
    ]


class ValueReader:
    """Reads objects without recursion. One that is reached twice is read once, so shared parts and cycles are kept."""

    def __init__(self, layout: DataLayout, check: Check) -> None:
        self.layout = layout
        self.check = check
        self.formats = {"i": {4: "i", 8: "q"}[layout.sizes["i"]], "f": "d", "b": "?", "s": "qq", "o": "q"}
        self.objects: dict[int, list[Any]] = {}
        self.unread: list[tuple[int, Shape]] = []

    def read(self, types: Sequence[str | Shape], words: Sequence[int]) -> list[Any]:
        """Values of these types, from the words in which the runtime takes them."""
        rest = iter(words)
        values = [float_of(next(rest)) if type == "f" else self._value(type, rest) for type in types]
        count = 0
        while self.unread:
            address, shape = self.unread.pop()
            self.objects[address] += self._elements(address, shape) if shape.is_array else self._fields(address, shape)
            count += 1
            if count % ELEMENTS_PER_CHECK == 0:
                self.check()
        self.objects = {}
        return values

    def _value(self, type: str | Shape, parts: Iterator[Any]) -> Any:
        first = next(parts)
        if isinstance(type, str):
            return text_at(first, next(parts)) if type == "s" else bool(first) if type == "b" else first
        if first and first not in self.objects:
            self.objects[first] = []
            self.unread.append((first, type))
            if len(self.objects) % ELEMENTS_PER_CHECK == 0:
                self.check()
        return self.objects.get(first)

    def _elements(self, address: int, shape: Shape) -> list[Any]:
        data, length = _HEADER.unpack(bytes_at(address, HEADER))
        type = shape.parts[ELEMENT]
        format: Any = self.formats[letter_of(type)][0]
        parts: list[Any] = memoryview(bytes_at(data, length * self.layout.of(shape).size)).cast(format).tolist()
        if letter_of(type) not in "so":
            return parts
        rest = iter(parts)
        return [self._value(type, rest) for _ in range(length)]

    def _fields(self, address: int, shape: Shape) -> list[Any]:
        layout = self.layout.of(shape)
        cell = bytes_at(address, layout.size)
        fields = []
        for position in range(len(shape.parts)):
            type = shape.parts[position]
            parts = struct.unpack_from(f"<{self.formats[letter_of(type)]}", cell, layout.offsets[position])
            fields.append(self._value(type, iter(parts)))
        return [*fields, shape.names]
