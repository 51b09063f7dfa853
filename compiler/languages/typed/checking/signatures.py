"""How a language lists its operators and built-ins: argument types, the result, and the primitives to apply."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from compiler.languages.typed.types import BOOL, FLOAT, INT, STR, Type


class Signature(NamedTuple):
    """`primitives` are applied one to the result of the other; with none, the argument is the result.

    If it `repeats`, it takes one or more arguments of its one type, and a binary primitive combines them from the left.
    """

    parameters: tuple[Type, ...]
    result: Type
    primitives: str = ""
    repeats: bool = False

    def parameters_for(self, count: int) -> Sequence[Type]:
        return self.parameters * max(count, 1) if self.repeats else self.parameters


class BuiltIn(NamedTuple):
    """A function around the program. One without signatures has a rule of its own in the language's checker."""

    name: str
    signatures: Sequence[Signature] = ()


Operators = dict[str, list[Signature]]

_REAL_FUNCTIONS = ("sqrt", "sin", "cos", "tan", "exp", "log")


def arithmetic(operation: str, bits: int, count: int = 2) -> list[Signature]:
    """An operation on `count` integers of this width, or on as many floats."""
    return [
        Signature((INT,) * count, INT, f"{operation}_i{bits}"),
        Signature((FLOAT,) * count, FLOAT, f"{operation}_f"),
    ]


def numeric_built_ins(bits: int) -> list[BuiltIn]:
    return [
        BuiltIn("abs", arithmetic("abs", bits, count=1)),
        *(BuiltIn(name, [Signature((FLOAT,), FLOAT, f"{name}_f")]) for name in _REAL_FUNCTIONS),
        *(
            BuiltIn(
                name,
                [
                    Signature((INT,), INT, f"{name}_i", repeats=True),
                    Signature((FLOAT,), FLOAT, f"{name}_f", repeats=True),
                ],
            )
            for name in ("min", "max")
        ),
    ]


def prefix_operators(bits: int, negation: str) -> Operators:
    return {
        "+": [Signature((INT,), INT), Signature((FLOAT,), FLOAT)],
        "-": arithmetic("neg", bits, count=1),
        negation: [Signature((BOOL,), BOOL, "not")],
    }


def binary_operators(bits: int) -> Operators:
    """Those that nova and StarLight have in common."""
    orders = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
    return {
        "+": [*arithmetic("add", bits), Signature((STR, STR), STR, "concat")],
        "-": arithmetic("sub", bits),
        "*": arithmetic("mul", bits),
        "/": arithmetic("div", bits),
        "**": arithmetic("pow", bits),
        "%": [Signature((INT, INT), INT, "rem_i")],
        "==": [Signature((type, type), BOOL, "eq") for type in (INT, FLOAT, STR, BOOL)],
        "!=": [Signature((type, type), BOOL, "ne") for type in (INT, FLOAT, STR, BOOL)],
        **{sign: [Signature((type, type), BOOL, name) for type in (INT, FLOAT, STR)] for sign, name in orders.items()},
    }
