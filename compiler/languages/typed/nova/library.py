"""nova's operators and built-ins, as tables."""

from __future__ import annotations

from compiler.languages.typed.checking import signatures
from compiler.languages.typed.checking.names import BuiltInConstant
from compiler.languages.typed.checking.signatures import BuiltIn, Signature, arithmetic
from compiler.languages.typed.types import BOOL, FLOAT, INT, STR, ArrayType, Type
from machine.typed.dialects import NOVA

PREFIX_OPERATORS = signatures.prefix_operators(NOVA.bits, negation="not")
BINARY_OPERATORS = {
    **signatures.binary_operators(NOVA.bits),
    "//": arithmetic("floordiv", NOVA.bits),
    "%": [Signature((INT, INT), INT, "rem_i"), Signature((FLOAT, FLOAT), FLOAT, "rem_f")],
}
STEPS = {"++": "add_i32", "--": "sub_i32"}
PARSERS: dict[Type, str] = {INT: "parse_i32", FLOAT: "parse_f", BOOL: "parse_bool"}
TYPE_TESTS = {"isInt": INT, "isFloat": FLOAT, "isBool": BOOL, "isStr": STR}
# The built-ins that take values of many types.
ARGUMENT_COUNTS = {"toString": 1, "length": 1, **dict.fromkeys(TYPE_TESTS, 1), "array": 2, "append": 2, "slice": 3}


def _conversion(name: str, result: Type, primitives: dict[Type, str]) -> BuiltIn:
    sources = {**primitives, STR: PARSERS[result], result: ""}
    return BuiltIn(name, [Signature((source,), result, primitive) for source, primitive in sources.items()])


def _plain(name: str, parameters: tuple[Type, ...], result: Type, primitive: str) -> BuiltIn:
    return BuiltIn(name, [Signature(parameters, result, primitive)])


BUILT_INS: list[BuiltIn | BuiltInConstant] = [
    BuiltInConstant("Pi", 3.14159265358),
    BuiltInConstant("Euler", 2.71828182846),
    *signatures.numeric_built_ins(NOVA.bits),
    BuiltIn("pow", arithmetic("pow", NOVA.bits)),
    *(_plain(name, (FLOAT,), FLOAT, f"{name}_f") for name in ("round", "ceil", "floor")),
    _conversion("toInt", INT, {FLOAT: "trunc_i32", BOOL: "bool_to_int"}),
    _conversion("toFloat", FLOAT, {INT: "int_to_float", BOOL: "bool_to_float"}),
    _conversion("toBool", BOOL, {INT: "int_to_bool", FLOAT: "float_to_bool"}),
    _plain("toFixed", (FLOAT, INT), STR, "to_fixed"),
    _plain("indexOf", (STR, STR), INT, "index_of"),
    _plain("lastIndexOf", (STR, STR), INT, "last_index_of"),
    _plain("contains", (STR, STR), BOOL, "contains"),
    _plain("startsWith", (STR, STR), BOOL, "starts_with"),
    _plain("endsWith", (STR, STR), BOOL, "ends_with"),
    _plain("toLower", (STR,), STR, "lower"),
    _plain("toUpper", (STR,), STR, "upper"),
    _plain("trim", (STR,), STR, "trim"),
    _plain("replace", (STR, STR, STR), STR, "replace"),
    _plain("substring", (STR, INT, INT), STR, "substring"),
    _plain("split", (STR, STR), ArrayType(STR), "split"),
    _plain("join", (ArrayType(STR), STR), STR, "join"),
    _plain("charCode", (STR,), INT, "char_code"),
    _plain("fromCharCode", (INT,), STR, "from_char_code"),
    _plain("hasInput", (), BOOL, "has_input"),
    *(BuiltIn(name) for name in (*ARGUMENT_COUNTS, "write")),
]
