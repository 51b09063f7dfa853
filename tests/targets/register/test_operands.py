"""What selection must notice about an operation's operands and uses before it picks a shorter way."""

from itertools import chain, product

import pytest

from compiler.targets.register.target import Target
from tests.targets.register.test_arithmetic import divided, repeated

PAIRS = [*product((0, 1, 2, 5, 6, 23, 2**70 + 6), (0, 1, 2, 3, 6))]


def check(run, written):
    assert run(len(PAIRS), *chain(*PAIRS))[0] == [number for pair in PAIRS for number in written(*pair)]


@pytest.mark.parametrize("level", ["0", "1", "2", "s"])
@pytest.mark.parametrize("constant", [0, 1, 2, 8])
@pytest.mark.parametrize("operators", ["*", "/", "%", "/%"])
def test_a_constant_that_needs_no_loop(build, level, constant, operators):
    def written(x, _):
        values = dict(zip("*/%", (x * constant, *divided(x, constant)), strict=True))
        return [*(values[operator] for operator in operators), x]

    body = "".join(f"r := x {operator} {constant}; WRITE r;" for operator in operators)
    check(build(repeated(body + "WRITE x;"), level), written)


@pytest.mark.parametrize("level", ["0", "1", "2", "s"])
def test_one_variable_as_both_operands(build, level):
    body = "".join(f"r := x {operator} x; WRITE r;" for operator in "*/%")
    run = build(repeated(body + "r := x * x; x := x + r; WRITE x;"), level, ["rewrite"])
    check(run, lambda x, _: [x * x, *divided(x, x), x * x + x])


def test_a_quotient_that_is_only_tested_for_zero(build):
    run = build(repeated("r := x / y; IF r = 0 THEN WRITE x; ENDIF"), "1")
    check(run, lambda x, y: [x] * (divided(x, y)[0] == 0))


def test_a_remainder_that_is_only_tested_but_comes_with_its_quotient(build):
    run = build(repeated("r := x % y; x := x / y; WRITE x; IF r = 0 THEN WRITE y; ENDIF"))
    check(run, lambda x, y: [divided(x, y)[0]] + [y] * (divided(x, y)[1] == 0))


def test_a_sum_of_residues_whose_quotient_is_wanted_too(build):
    run = build(repeated("r := x % y; x := x + r; r := x % y; x := x / y; WRITE x; WRITE r;"))
    check(run, lambda x, y: divided(x + divided(x, y)[1], y))


def test_many_products_that_are_added_up(build):
    """Shared, as for the shortest code, the loop would have no place for the term."""
    run = build(repeated("r := x * y; x := x + r;" * 4 + "WRITE x;"))
    check(run, lambda x, y: [x * (y + 1) ** 4])


@pytest.mark.parametrize("operator", "/%")
def test_a_shared_division_of_which_one_result_is_wanted(build, operator):
    body = "".join(f"r := x {operator} y; WRITE r; x := x + 5;" for _ in range(4))
    part = "/%".index(operator)
    check(build(repeated(body), "s"), lambda x, y: [divided(x + 5 * step, y)[part] for step in range(4)])


def test_a_quotient_of_euclids_algorithm_times_a_constant(build):
    run = build(repeated("WHILE y > 0 DO r := x / y; r := r * 1000; WRITE r; r := x % y; x := y; y := r; ENDWHILE"))
    assert run(1, 47, 13)[0] == [3000, 1000, 1000, 1000, 1000, 2000]


def test_the_longest_product_loop_in_a_crowded_procedure(build, monkeypatch):
    """On acc8 it has a table of jumps, whose `CALL` and `RTRN` must not disturb those of the procedure."""
    monkeypatch.setattr(Target, "lightest", lambda self, recipes, frequency: max(recipes, key=lambda each: each.size))
    names = "abcdefgh"
    steps = list(zip(names, names[1:] + "a", names[3:] + names[:3], strict=True))[:3]
    body = "".join(f"{result} := {left} * {right};" for result, left, right in steps)
    starts = "".join(f"{name} := x + {place};" for place, name in enumerate(names))
    sums = "".join(f"x := x + {name};" for name in names)
    run = build(
        f"PROCEDURE p(x) IS {', '.join(names)} IN {starts} {body} {sums} END"
        " PROGRAM IS x IN READ x; p(x); WRITE x; p(x); WRITE x; END",
        disabled=["inline"],
    )

    def called(x):
        values = {name: x + place for place, name in enumerate(names)}
        for result, left, right in steps:
            values[result] = values[left] * values[right]
        return x + sum(values.values())

    for x in (0, 0xFEDCBA9876543210):
        assert run(x)[0] == [called(x), called(called(x))]
