"""What differs between the typed languages once a program is checked, as data."""

from __future__ import annotations

from typing import NamedTuple

from compiler.languages.typed.types import BOOL, FLOAT, INT, STR, VOID, ArrayType, StructType, Type


class Dialect(NamedTuple):
    """One language's integers and words."""

    name: str
    bits: int  # the width of its signed integers
    wraps: bool  # on overflow; otherwise that is a run-time error
    false: str
    true: str
    type_names: dict[Type, str]
    has_tail_calls: bool = False  # promises that they use no stack

    def fits(self, number: int) -> bool:
        return -(1 << (self.bits - 1)) <= number < 1 << (self.bits - 1)

    def spell(self, type: Type) -> str:
        """The type as a program would write it."""
        if isinstance(type, ArrayType):
            return self.spell(type.base) + "[]" * type.dimensions
        return type.name if isinstance(type, StructType) else self.type_names.get(type, "?")


FUNC = Dialect("func", 32, True, "0", "1", {INT: "int"}, has_tail_calls=True)
NOVA = Dialect("nova", 32, False, "false", "true", {INT: "int", FLOAT: "float", BOOL: "bool", STR: "str", VOID: "void"})
STARLIGHT = Dialect(
    "starlight", 64, False, "ЛОЖЬ", "ИСТИНА", {INT: "квазар", FLOAT: "нова", BOOL: "вакуум", STR: "галактика"}
)
