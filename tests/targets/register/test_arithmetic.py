"""Every loop and every constant sequence for `*`, `/` and `%`: on all small operands, and on random huge ones."""

import random
from itertools import chain, product

import pytest

import compiler
from compiler.targets.register.target import Target

RANDOM = random.Random(1)
HUGE = [RANDOM.getrandbits(bits) for bits in (31, 63, 64, 65, 100, 200)] + [2**64 - 1, 2**64, 2**65 + 1]
PAIRS = [*product(range(20), repeat=2), *product(range(20, 300, 7), (1, 2, 3, 7)), *product([0, 1, 3, *HUGE], repeat=2)]


def repeated(body, operands="x, y"):
    """A program that runs `body` on as many sets of operands as its first input says."""
    reads = "".join(f"READ {name};" for name in operands.split(", "))
    return f"PROGRAM IS n, r, {operands} IN READ n; FOR i FROM 1 TO n DO {reads} {body} ENDFOR END"


def divided(x, y):
    return divmod(x, y) if y else (0, 0)


@pytest.fixture(params=range(5))
def any_loop(request, monkeypatch):
    """Force each of the loops that the cost model chooses among."""
    monkeypatch.setattr(Target, "lightest", lambda self, forms, frequency: (forms[request.param % len(forms)],))


@pytest.mark.parametrize("level", ["2", "s"])  # with and without the search for the smaller factor
def test_multiplication_loops(build, any_loop, level):
    run = build(repeated("r := x * y; WRITE r; WRITE x;"), level)
    assert run(len(PAIRS), *chain(*PAIRS))[0] == [number for x, y in PAIRS for number in (x * y, x)]


@pytest.mark.parametrize("factor", "xy")
def test_multiplication_loops_that_add(build, any_loop, factor):
    run = build(repeated(f"r := x * {factor}; r := r + i; WRITE r;"))
    expected = [x * {"x": x, "y": y}[factor] + count for count, (x, y) in enumerate(PAIRS, start=1)]
    assert run(len(PAIRS), *chain(*PAIRS))[0] == expected


@pytest.mark.parametrize(("operators", "parts"), [("/", [0]), ("%", [1]), ("/%", [0, 1])])
def test_division_loops(build, any_loop, operators, parts):
    run = build(repeated("".join(f"r := x {operator} y; WRITE r;" for operator in operators) + "WRITE y;"))
    expected = [number for x, y in PAIRS for number in (*(divided(x, y)[part] for part in parts), y)]
    assert run(len(PAIRS), *chain(*PAIRS))[0] == expected


def test_remainder_of_a_sum(build):
    run = build("PROGRAM IS n, s, x, m IN READ n; READ m; s := 0; FOR i FROM 1 TO n DO"
                " READ x; s := s + x; s := s % m; WRITE s; ENDFOR END")  # fmt: skip
    terms = [*range(25), *HUGE]
    for modulus in (0, 1, 2, 7, 2**64):
        sums = [0]
        for term in terms:
            sums.append(divided(sums[-1] + term, modulus)[1])
        assert run(len(terms), modulus, *terms)[0] == sums[1:]


CONSTANTS = [
    *range(18),
    24,
    25,
    31,
    33,
    60,
    100,
    101,
    255,
    1000,
    4095,
    4099,
    65537,
    10**9 + 7,
    2**32 + 1,
    10**18,
    2**64 - 1,
]


@pytest.mark.parametrize("constant", CONSTANTS)
def test_constant_operand(build, constant):
    near = [constant * factor + offset for factor in (1, 2, 3, 1000, 2**70) for offset in (-1, 0, 1)]
    numbers = [*range(130), *HUGE, *(number for number in near if number >= 0)]
    run = build(repeated("".join(f"r := x {operator} {constant}; WRITE r;" for operator in "*/%"), "x"))
    assert run(len(numbers), *numbers)[0] == [value for x in numbers for value in (x * constant, *divided(x, constant))]


@pytest.mark.parametrize("constant", [3, 7, 10, 23, 100])
def test_constant_divisor_of_a_bounded_number(build, constant):
    """A known bound lets a fixed number of bits of the reciprocal do."""
    run = build(repeated(f"IF x < 700 THEN r := x % {constant}; WRITE r; r := x / {constant}; WRITE r; ENDIF", "x"))
    assert run(700, *range(700))[0] == [value for x in range(700) for value in (x % constant, x // constant)]


@pytest.mark.parametrize("level", ["0", "1", "2", "s"])
@pytest.mark.parametrize("expression", ["x * y", "y * x", "x / y", "x % y", "x / 10", "x % 1000003"])
def test_cost_is_logarithmic(build, level, expression):
    run = build(repeated(f"r := {expression}; WRITE r;"), level)
    assert run(1, 2**400 - 1, 5)[1] < 2.5 * run(1, 2**200 - 1, 5)[1] < 50_000


def test_the_loop_runs_over_the_smaller_factor(build):
    run = build(repeated("r := x * y; WRITE r;"))
    assert max(run(1, 2**500 - 1, 3)[1], run(1, 3, 2**500 - 1)[1]) < run(1, 3, 3)[1] + 30


def test_one_division_gives_quotient_and_remainder(build):
    both = build(repeated("r := x / y; WRITE r; r := x % y; WRITE r;"))(1, 2**100, 3)[1]
    assert both < build(repeated("r := x / y; WRITE r; WRITE r;"))(1, 2**100, 3)[1] + 50


def test_the_shortest_code_shares_its_loops(build, target):
    source = repeated("r := x * y; WRITE r; x := r / y; y := y + 1; r := r % y; WRITE r; x := x + r;" * 5)
    run = build(source, "s")
    for x, y in ((0, 0), (7, 0), (123, 45), (2**70, 9)):
        given, expected = (x, y), []
        for _ in range(5):
            expected += [x * y, x * y % (y + 1)]
            x, y = divided(x * y, y)[0] + expected[-1], y + 1
        assert run(1, *given)[0] == expected
    assert (
        compiler.compile(source, target=target, level="s").size
        < 0.6 * compiler.compile(source, target=target, level="0").size
    )


@pytest.mark.parametrize("constant", [129, 257, 1027, 65537, 2**31 + 11])
def test_a_reciprocal_with_a_long_run_of_ones(build, constant):
    """Its estimate has negative digits, and would be too high first just below a multiple of the divisor."""
    numbers = [constant * factor + offset for factor in (*range(1, 150), 2**20 + 1, 3**50) for offset in (-1, 0)]
    run = build(repeated(f"x := x * x; x := x / x; READ r; x := x * r; r := x % {constant}; WRITE r;", "x"))
    assert run(len(numbers), *chain(*((1, x) for x in numbers)))[0] == [x % constant for x in numbers]
