"""The primitives at the edges of their ranges. The evaluator shares them, so it is no witness here."""

import pytest

from machine.typed.primitives import PRIMITIVES
from machine.typed.values import Fault, deep_copy, new_struct, show

MIN, MAX = -(2**31), 2**31 - 1


@pytest.mark.parametrize(
    ("name", "operands", "result"),
    [
        ("add_w32", (MAX, 1), MIN),
        ("mul_w32", (65536, 65537), 65536),
        ("div_w32", (MIN, -1), MIN),
        ("div_i32", (-7, 2), -3),
        ("div_i32", (7, -2), -3),
        ("floordiv_i32", (-7, 2), -4),
        ("rem_i", (-7, 2), -1),
        ("rem_i", (7, -2), 1),
        ("rem_i", (MIN, -1), 0),
        ("pow_i32", (-2, 31), MIN),
        ("pow_i32", (-1, MAX), -1),
        ("pow_i64", (0, 0), 1),
        ("add_i64", (MAX, 1), 2**31),
        ("trunc_i32", (-2.9,), -2),
        ("rem_f", (-7.5, 2.0), -1.5),
        ("floordiv_f", (-7.5, 2.0), -4.0),
        ("round_f", (2.5,), 2.0),
        ("parse_i32", (" -2147483648 ",), MIN),
        ("parse_i32", ("+" + "0" * 5000 + "7",), 7),
        ("parse_f_comma", ("1,5e1",), 15.0),
        ("parse_bool_ru", (" истина",), True),
        ("show", (-0.0,), "0"),
        ("show", (1e16,), "1e+16"),
        ("show", (100.0,), "100"),
        ("show_ru", (False,), "ЛОЖЬ"),
        ("show", ([new_struct(("x", "s"), 1.0, ["a", "b"]), new_struct(())],), "[{x: 1, s: [a, b]}, {}]"),
        ("substring", ("abc", 3, 0), ""),
        ("split", ("a,,b", ","), ["a", "", "b"]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_result(name, operands, result):
    value = PRIMITIVES[name].function(*operands)
    assert (value, type(value)) == (result, type(result))


@pytest.mark.parametrize(
    ("name", "operands"),
    [
        *[(name, (1, 0)) for name in ("div_w32", "div_i32", "floordiv_i64", "rem_i")],
        *[(name, (1.0, 0.0)) for name in ("div_f", "floordiv_f", "rem_f")],
        *[(name, (MIN, -1)) for name in ("add_i32", "mul_i32", "div_i32", "floordiv_i32", "pow_i32")],
        *[(name, (MIN,)) for name in ("neg_i32", "abs_i32")],
        ("pow_i64", (2, 2**62)),
        ("trunc_i64", (2.0**63,)),
        ("mul_f", (1e200, 1e200)),
        ("pow_f", (-8.0, 0.5)),
        ("pow_f", (0.0, -1.0)),
        ("sqrt_f", (-1.0,)),
        *[("parse_i32", (text,)) for text in ("", "-", "1.0", "1_0", "٣", "2147483648", "9" * 5000)],
        *[("parse_f", (text,)) for text in ("", "nan", "inf", "1_0", "1,5", "1e999", "1 2")],
        ("parse_bool", ("1",)),
        ("get", ([1], -1)),
        ("set", ([1], 1, 0)),
        ("char_at", ("", 0)),
        ("substring", ("abc", 2, 2)),
        ("fill", (-1, 0)),
    ],
    ids=lambda value: str(value)[:20],
)
def test_fault(name, operands):
    assert PRIMITIVES[name].can_fail
    with pytest.raises(Fault):
        PRIMITIVES[name].function(*operands)


def test_values_nested_deeper_than_python_recurses():
    value = []
    for _ in range(20_000):
        value = [value]
    copy = deep_copy(value)
    assert show(copy) == "[" * 20_001 + "]" * 20_001
    assert copy[0][0] is not value[0][0]
