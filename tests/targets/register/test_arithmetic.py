"""Every loop and every constant sequence for `*`, `/` and `%`: on all small operands, and on random huge ones."""

import random
from itertools import accumulate, chain, product
from math import factorial

import pytest

import compiler
from compiler.targets.register.constants import trailing_zeros
from compiler.targets.register.selection import reciprocal
from compiler.targets.register.target import Target

RANDOM = random.Random(1)
HUGE = [RANDOM.getrandbits(bits) for bits in (31, 63, 64, 65, 100, 200)] + [2**64 - 1, 2**64, 2**65 + 1]
PAIRS = [
    *product(range(20), repeat=2),
    *product(range(20, 140), (1, 2)),
    *product(range(20, 1100, 23), (1, 3, 7)),
    *product([0, 1, 3, *HUGE], repeat=2),
]


def repeated(body, operands="x, y"):
    """A program that runs `body` on as many sets of operands as its first input says."""
    reads = "".join(f"READ {name};" for name in operands.split(", "))
    return f"PROGRAM IS n, r, {operands} IN READ n; FOR i FROM 1 TO n DO {reads} {body} ENDFOR END"


def divided(x, y):
    return divmod(x, y) if y else (0, 0)


@pytest.fixture
def each_loop(build, monkeypatch):
    """Build a program with each in turn of the loops that the cost model chooses among."""

    def builds(source, level="2"):
        place, count = 0, 1

        def forced(self, recipes, frequency):
            nonlocal count
            count = max(count, len(recipes))
            return recipes[place % len(recipes)]

        monkeypatch.setattr(Target, "lightest", forced)
        while place < count:
            yield build(source, level)
            place += 1
        assert count > 1 or level == "s"

    return builds


@pytest.mark.parametrize("level", ["2", "s"])  # with and without the search for the smaller factor
def test_multiplication_loops(each_loop, level):
    for run in each_loop(repeated("r := x * y; WRITE r; WRITE x;"), level):
        assert run(len(PAIRS), *chain(*PAIRS))[0] == [number for x, y in PAIRS for number in (x * y, x)]


@pytest.mark.parametrize("factor", "xy")
def test_multiplication_loops_that_add(each_loop, factor):
    expected = [x * {"x": x, "y": y}[factor] + count for count, (x, y) in enumerate(PAIRS, start=1)]
    for run in each_loop(repeated(f"r := x * {factor}; r := r + i; WRITE r;")):
        assert run(len(PAIRS), *chain(*PAIRS))[0] == expected


@pytest.mark.parametrize("most", [2, 9, 15, 16])
@pytest.mark.parametrize("term", ["0", "i"])
def test_multiplication_by_a_tiny_factor(each_loop, most, term):
    pairs = list(product(range(18), [0, 1, 7, HUGE[-1]]))
    expected = [x * y + (count if term == "i" else 0) for count, (x, y) in enumerate(pairs, start=1) if x <= most]
    for run in each_loop(repeated(f"IF x <= {most} THEN r := y * x; r := r + {term}; WRITE r; ENDIF")):
        assert run(len(pairs), *chain(*pairs))[0] == expected


RUNNING_PRODUCT = "PROGRAM IS n, p IN READ n; READ p; FOR i FROM 1 TO n DO p := p * i; WRITE p; ENDFOR END"


def test_multiplication_of_a_running_product(each_loop):
    for run in each_loop(RUNNING_PRODUCT):
        for start in (0, 3):
            assert run(40, start)[0] == [start * factorial(count) for count in range(1, 41)]


def test_a_running_product_of_zero_takes_no_loop(build):
    run = build(RUNNING_PRODUCT)
    assert run(1001, 0)[1] - run(1000, 0)[1] == run(3, 0)[1] - run(2, 0)[1]


@pytest.mark.parametrize("level", ["2", "s"])
@pytest.mark.parametrize(("operators", "parts"), [("/", [0]), ("%", [1]), ("/%", [0, 1])])
def test_division_loops(each_loop, operators, parts, level):
    expected = [number for x, y in PAIRS for number in (*(divided(x, y)[part] for part in parts), y)]
    body = "".join(f"r := x {operator} y; WRITE r;" for operator in operators)
    for run in each_loop(repeated(body + "WRITE y;"), level):
        assert run(len(PAIRS), *chain(*PAIRS))[0] == expected


def test_a_short_quotient_costs_little_more_than_its_subtractions(build):
    run = build(repeated("WHILE y > 0 DO r := x % y; x := y; y := r; ENDWHILE WRITE x;"))
    assert run(1, 10946, 6765)[1] - run(1, 2, 1)[1] < 18 * 55  # 18 more steps, each with the quotient 1


@pytest.mark.parametrize("term", ["0", "i"])
def test_a_product_with_a_quotient_of_euclids_algorithm(build, term):
    step = f"q := x / y; r := x % y; x := y; y := r; q := q * z; q := q + {term}; WRITE q;"
    run = build(repeated(f"WHILE y > 0 DO {step} ENDWHILE", "x, y, z").replace("IS n,", "IS q, n,"))
    triples, expected = list(product([*range(12), HUGE[0]], (1, 2, 7), (0, 5, HUGE[3]))), []
    for count, (x, y, z) in enumerate(triples, start=1):
        while y:
            expected.append(x // y * z + (count if term == "i" else 0))
            x, y = y, x % y
    assert run(len(triples), *chain(*triples))[0] == expected


def test_divisibility_loops(each_loop):
    pairs = [*PAIRS, *((x * y << shift, y << 3) for x, y in product(HUGE[:4], repeat=2) for shift in (0, 3, 70))]
    expected = [number for x, y in pairs for number in (int(divided(x, y)[1] == 0), x, y)]
    for run in each_loop(repeated("r := x % y; IF r = 0 THEN WRITE 1; ELSE WRITE 0; ENDIF WRITE x; WRITE y;")):
        assert run(len(pairs), *chain(*pairs))[0] == expected


@pytest.mark.parametrize(
    ("use", "written"),
    [
        ("IF r = 0 THEN WRITE 0; ELSE WRITE r; ENDIF", lambda x, y: [x % y]),
        ("IF r = 2 THEN WRITE x; ENDIF", lambda x, y: [x] * (x % y == 2)),
        ("IF r > 2 THEN WRITE x; ENDIF", lambda x, y: [x] * (x % y > 2)),
        ("IF r = 0 THEN WRITE x; ENDIF r := x / y; WRITE r;", lambda x, y: [x] * (x % y == 0) + [x // y]),
        ("IF r = 0 THEN r := y; WRITE x; ENDIF WRITE r;", lambda x, y: [x % y] if x % y else [x, y]),
    ],
)
def test_a_remainder_that_is_more_than_tested_for_zero(build, use, written):
    pairs = list(product(range(30), range(1, 8)))
    run = build(repeated(f"r := x % y; {use}"))
    assert run(len(pairs), *chain(*pairs))[0] == [number for pair in pairs for number in written(*pair)]


def test_a_remainder_that_is_stored_at_index_0_is_not_tested_for_zero(build):
    run = build("PROGRAM IS x, y, t[0:1] IN READ x; READ y; t[0] := x % y; READ x; WRITE t[x]; END")
    assert run(23, 9, 0)[0] == [5]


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


@pytest.mark.parametrize("constant", [3, 5, 6, 7, 10, 11, 15, 60, 127])
@pytest.mark.parametrize("operators", ["/", "/%"])
def test_each_method_for_a_constant_divisor(build, monkeypatch, constant, operators):
    """A periodic sum is furthest off where its digits are highest, and that matters first at a multiple."""
    edges = [(1 << bits) * constant // factor for bits in range(3, 27) for factor in (15, 63, 127, 1023, 255)]
    numbers = [*range(70), *(edge - edge % constant - less for edge in edges if edge > constant for less in (0, 1))]
    expected = [divmod(x, constant)[part] for x in numbers for part in range(len(operators))]
    body = "".join(f"r := x {operator} {constant}; WRITE r;" for operator in operators)
    methods, plans = set(), reciprocal.plans
    for place in range(4):

        def forced(*arguments, place=place):
            found = plans(*arguments)
            methods.add(found[place % len(found)].method)
            return [found[place % len(found)]._replace(time=0, size=0)]

        monkeypatch.setattr(reciprocal, "plans", forced)
        run = build(repeated(f"IF x <= {max(numbers)} THEN {body} ENDIF", "x"))
        assert run(len(numbers), *numbers)[0] == expected
    assert len(methods) >= 3


@pytest.mark.parametrize("divisor", [3, 5, 6, 7, 10, 19, 100, 641])
def test_exact_formulas_over_their_whole_range(divisor):
    for bound in (*range(1, 70), 255, 256, 999, 1024, 4999):
        for multiplier, shift, lead in reciprocal._exact_methods(divisor, bound):
            assert all((n + lead) * multiplier >> shift == n // divisor for n in range(bound + 1))


@pytest.mark.parametrize("divisor", [3, 5, 7, 10, 15, 28, 127])
def test_a_short_periodic_sum_is_exact_over_its_whole_range(divisor):
    period, terms = reciprocal.plans(divisor, 12, None, True)[-1].method
    zeros = trailing_zeros(divisor)
    multiplier = (1 << period) // (divisor >> zeros)
    assert terms >= 2
    for n in range(divisor, (1 << period * terms) // multiplier - 1, divisor):  # the sum never falls as n grows
        assert sum(multiplier * (n + 1) >> period * term for term in range(terms)) >> period + zeros == n // divisor


def test_a_remainder_by_a_power_of_two_with_every_register_taken(build):
    steps = "b := b + a; c := c + b; d := d + c; e := e + d; f := f + e; g := g + f; r := g % 16; a := a + r;"
    run = build(f"PROGRAM IS a, b, c, d, e, f, g, r IN READ a; b := 0; c := 0; d := 0; e := 0; f := 0; g := 0;"
                f" REPEAT {steps} UNTIL g > 1000000; WRITE a; WRITE g; END")  # fmt: skip
    sums = [5, 0, 0, 0, 0, 0, 0]
    while sums[-1] <= 1000000:
        sums = list(accumulate(sums))
        sums[0] += sums[-1] % 16
    assert run(5)[0] == [sums[0], sums[-1]]


@pytest.mark.parametrize("level", ["0", "1", "2", "s"])
@pytest.mark.parametrize("expression", ["x * y", "y * x", "x / y", "x % y", "x / 10", "x % 1000003"])
def test_cost_is_logarithmic(build, level, expression):
    run = build(repeated(f"r := {expression}; WRITE r;"), level)
    assert run(1, 2**400 - 1, 5)[1] < 2.5 * run(1, 2**200 - 1, 5)[1] < 60_000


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


def test_a_number_added_to_itself_is_shifted(build):
    doubled, stepped = (build(f"PROGRAM IS n IN READ n; n := n + {term}; WRITE n; END")(21) for term in "n1")
    assert doubled == ([42], stepped[1])


@pytest.mark.parametrize("constant", [2, 3, 7, 8, 10, 29, 45, 231, 1023, 1024, 1025])
@pytest.mark.parametrize("after", ["", "WRITE x; WRITE y;", "WRITE y;", "WRITE p;"])
def test_a_multiple_in_a_sum_or_a_difference(build, constant, after):
    """Either operand, or the multiple itself, may be needed afterwards; and the difference may stop at 0."""
    steps = [("x + p", lambda x, p: x + p), ("p + x", lambda x, p: x + p), ("x - p", lambda x, p: max(x - p, 0))]
    steps.append(("p - x", lambda x, p: max(p - x, 0)))
    body = "".join(f"READ x; READ y; p := y * {constant}; r := {text}; WRITE r; {after}" for text, _ in steps)
    run = build(f"PROGRAM IS x, y, p, r IN {body} END")
    for y in (0, 1, 5, 2**70 + 1):
        for x in (0, 1, y, max(y * constant - 1, 0), y * constant + 1):
            values = {"x;": x, "y;": y, "p;": y * constant}
            later = [values[name] for name in after.split()[1::2]]
            assert run(*[x, y] * 4)[0] == [each for _, step in steps for each in (step(x, y * constant), *later)]


@pytest.mark.parametrize(("sign", "constant", "expected"), [("+", 10, 77), ("+", 4, 35), ("-", 2, 0)])
def test_a_multiple_of_the_other_term(build, sign, constant, expected):
    source = f"PROGRAM IS x, r IN READ x; r := x * {constant}; r := x {sign} r; WRITE r; WRITE x; END"
    assert build(source, disabled=["combine_linear"])(7)[0] == [expected, 7]


def test_a_multiple_in_a_sum_takes_no_copy(build):
    horner, plain = (
        build(f"PROGRAM IS r, x IN READ r; READ x; r := r * {base}; r := r + x; WRITE r; END")(4, 2) for base in (10, 1)
    )
    assert horner[0] == [42]
    assert horner[1] <= plain[1] + 8  # three shifts and one more addition


def test_a_loop_with_a_product_has_a_register_to_count_down(build):
    source = "PROGRAM IS n, r IN READ n; r := 1; FOR i FROM 1 TO n DO r := r * i; ENDFOR WRITE r; END"
    counted, compared = build(source)(20), build(source, disabled=["count_down"])(20)
    assert counted[0] == [factorial(20)]
    assert counted[1] < compared[1]
