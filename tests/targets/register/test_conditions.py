"""Each comparison has several forms, and which one is taken depends on whether its operands are needed afterwards."""

import operator
from itertools import chain, product

import pytest

RELATIONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def program(condition, needed):
    after = "".join(f"WRITE {name};" for name in needed)
    return f"""PROGRAM IS n, x, y IN READ n; FOR i FROM 1 TO n DO READ x; READ y;
               IF {condition} THEN WRITE 7; ELSE WRITE 9; WRITE 9; ENDIF {after} ENDFOR END"""


@pytest.mark.parametrize("relation", RELATIONS)
@pytest.mark.parametrize("needed", ["", "x", "y", "xy"])
def test_variables(build, relation, needed):
    pairs = list(product([0, 1, 2, 3, 2**64], repeat=2))
    expected = []
    for x, y in pairs:
        expected += ([7] if RELATIONS[relation](x, y) else [9, 9]) + [{"x": x, "y": y}[name] for name in needed]
    assert build(program(f"x {relation} y", needed))(len(pairs), *chain(*pairs))[0] == expected


@pytest.mark.parametrize("relation", ["=", "<", ">"])
@pytest.mark.parametrize("needed", ["", "x"])
def test_constants(build, relation, needed):
    for constant in (0, 1, 2, 3, 8, 12, 25, 1000):
        numbers = sorted({*range(14), *range(max(constant - 2, 0), constant + 3), 2**64})
        expected = []
        for x in numbers:
            expected += ([7] if RELATIONS[relation](x, constant) else [9, 9]) + [x] * len(needed)
        run = build(program(f"x {relation} {constant}", needed))
        assert run(len(numbers), *chain(*((x, 0) for x in numbers)))[0] == expected, constant


@pytest.mark.parametrize("relation", ["<", "<=", ">", ">="])
@pytest.mark.parametrize(
    ("then", "otherwise"), [("x - y", "y - x"), ("y - x", "x - y"), ("x", "x - y"), ("x", "y - x")]
)
def test_an_arm_that_wants_the_difference(build, relation, then, otherwise):
    pairs = list(product(range(4), repeat=2))
    run = build(
        f"""PROGRAM IS n, x, y, r IN READ n; FOR i FROM 1 TO n DO READ x; READ y; IF x {relation} y
              THEN r := {then}; WRITE r; WRITE x; ELSE r := {otherwise}; WRITE r; WRITE y; ENDIF ENDFOR END"""
    )
    expected = []
    for x, y in pairs:
        values = {"x": x, "x - y": max(x - y, 0), "y - x": max(y - x, 0)}
        expected += [values[then], x] if RELATIONS[relation](x, y) else [values[otherwise], y]
    assert run(len(pairs), *chain(*pairs))[0] == expected


@pytest.mark.parametrize("relation", ["<", "<=", ">", ">="])
@pytest.mark.parametrize("other", ["y", "2", "4", "40"])
@pytest.mark.parametrize(("then", "otherwise"), [("x", "n"), ("n", "x"), ("x", "y"), ("y", "x")])
def test_an_operand_that_only_one_arm_needs(build, relation, other, then, otherwise):
    pairs = list(product([0, 1, 2, 3, 4, 5, 39, 40, 41], [0, 1, 4]))
    run = build(
        f"""PROGRAM IS n, x, y IN READ n; FOR i FROM 1 TO n DO READ y; READ x; x := x + y;
              IF x {relation} {other} THEN x := {then} + i; WRITE x; ELSE WRITE {otherwise}; ENDIF ENDFOR END"""
    )
    expected = []
    for trip, (x, y) in enumerate(pairs, 1):
        values = {"x": x + y, "y": y, "n": len(pairs)}
        holds = RELATIONS[relation](x + y, y if other == "y" else int(other))
        expected.append(values[then] + trip if holds else values[otherwise])
    assert run(len(pairs), *chain(*((y, x) for x, y in pairs)))[0] == expected


def test_adding_back_is_cheaper_than_copying_first(build):
    def cost_of_a_failed_test(after):
        run = build(
            f"""PROGRAM IS n, x, y, t[0:9] IN READ n; READ y; READ t[0]; READ t[1];
                  WHILE n > 0 DO x := t[n]; IF x > y THEN WRITE x; ENDIF {after} n := n / 2; ENDWHILE END"""
        )
        return run(1, 9, 5, 5)[1]

    assert cost_of_a_failed_test("") + 100 + 6 <= cost_of_a_failed_test("WRITE x;")
