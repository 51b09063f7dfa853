"""The types of the typed languages. Two types are the same exactly when they compare equal."""

from __future__ import annotations

from enum import Enum


class Scalar(Enum):
    """A type without parts. The width of an integer is in the language's `Dialect`."""

    INT = "int"
    FLOAT = "float"
    BOOL = "bool"
    STR = "str"
    VOID = "void"
    ERROR = "error"  # of an expression that was already reported; it fits everywhere, so that errors do not cascade

    __hash__ = object.__hash__  # that of `Enum` is written in Python, and every expression's type is looked up


INT, FLOAT, BOOL, STR, VOID, ERROR = Scalar


class ArrayType:
    """Any number of elements of one type, indexed from 0. `int[][]` has the `base` int and two `dimensions`."""

    __slots__ = ("base", "dimensions", "element")

    def __init__(self, element: Type) -> None:
        self.element = element
        self.base: Scalar | StructType = element.base if isinstance(element, ArrayType) else element
        self.dimensions: int = element.dimensions + 1 if isinstance(element, ArrayType) else 1

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ArrayType) and (self.base, self.dimensions) == (other.base, other.dimensions)

    def __hash__(self) -> int:
        return hash((self.base, self.dimensions))

    def __repr__(self) -> str:
        return (self.base.value if isinstance(self.base, Scalar) else self.base.name) + "[]" * self.dimensions


class StructType:
    """Named fields, in order. Each declaration is a type of its own, which may hold itself in an array."""

    __slots__ = ("fields", "name")

    def __init__(self, name: str) -> None:
        self.name = name
        self.fields: list[tuple[str, Type]] = []

    def __repr__(self) -> str:
        return self.name


Type = Scalar | ArrayType | StructType

STARTING_VALUES: dict[Type, int | float | bool | str] = {INT: 0, FLOAT: 0.0, BOOL: False, STR: ""}
