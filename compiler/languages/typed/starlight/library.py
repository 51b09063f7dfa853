"""StarLight's operators and built-ins, as tables."""

from __future__ import annotations

from compiler.languages.typed.checking import signatures
from compiler.languages.typed.checking.signatures import BuiltIn, Signature
from compiler.languages.typed.types import BOOL, FLOAT, INT, STR, Type
from machine.typed.dialects import STARLIGHT

PREFIX_OPERATORS = signatures.prefix_operators(STARLIGHT.bits, negation="!")
BINARY_OPERATORS = signatures.binary_operators(STARLIGHT.bits)
PARSERS: dict[Type, str] = {INT: "parse_i64", FLOAT: "parse_f_comma", BOOL: "parse_bool_ru"}
TO_TEXT = BuiltIn("строка")
WRITE = BuiltIn("вывести")


def _to_integer(name: str, rounding: str) -> BuiltIn:
    # An integer stays as it is: by way of a float, one above 2**53 would change.
    return BuiltIn(name, [Signature((INT,), INT), Signature((FLOAT,), INT, f"{rounding} trunc_i64")])


BUILT_INS = [
    *signatures.numeric_built_ins(STARLIGHT.bits),
    *(_to_integer(name, f"{name}_f") for name in ("round", "ceil", "floor")),
    _to_integer("целое", ""),
    BuiltIn("вещественное", [Signature((INT,), FLOAT, "int_to_float")]),
    BuiltIn("логическое", [Signature((INT,), BOOL, "int_to_bool")]),
    TO_TEXT,
    BuiltIn("в_целое", [Signature((STR,), INT, PARSERS[INT])]),
    BuiltIn("в_вещественное", [Signature((STR,), FLOAT, PARSERS[FLOAT])]),
    BuiltIn("в_логическое", [Signature((STR,), BOOL, PARSERS[BOOL])]),
    BuiltIn("длина", [Signature((STR,), INT, "length_s")]),
    BuiltIn("символ", [Signature((STR, INT), STR, "char_at")]),
    BuiltIn("код", [Signature((STR,), INT, "char_code")]),
    BuiltIn("из_кода", [Signature((INT,), STR, "from_char_code")]),
    BuiltIn("формат", [Signature((FLOAT, INT), STR, "to_fixed")]),
    BuiltIn("есть_ввод", [Signature((), BOOL, "has_input")]),
    WRITE,
]
