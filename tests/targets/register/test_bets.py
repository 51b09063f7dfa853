"""A guess about the length of a number may lose a little against -O0, and no more."""

import pytest

from compiler.analysis.loops import find_loops
from compiler.ir.reader import read_module
from compiler.targets.register.analysis.magnitudes import counts_trips

LONG = 2**1000 - 1
GROWING = "READ p; READ x; REPEAT p := p * x; {} WRITE p;"


@pytest.mark.parametrize("level", ["1", "2"])
@pytest.mark.parametrize(
    ("body", "given"),
    [
        ("READ a; READ b; READ p; READ x; a := a * b; p := p * a; p := p * x; WRITE p;", [1, 1, 1, LONG]),
        (GROWING.format("READ x; UNTIL x = 0;"), [1, LONG, 0]),
        (GROWING.format("x := x + 1; READ a; UNTIL a = 0;"), [1, LONG, 0]),
        (GROWING.format("x := x - 1; READ a; UNTIL a = 0;"), [1, LONG, 0]),
        (GROWING.format("x := x - 1; UNTIL x > 5;"), [1, LONG]),
        ("READ x; READ b; FOR i FROM 1 TO b DO p := x / 1000003; WRITE p; ENDFOR", [LONG, 1]),
        ("READ x; READ b; FOR i FROM 1 TO b DO p := x % 10; WRITE p; ENDFOR", [LONG, 1]),
        ("READ x; READ b; p := 0; FOR i FROM 1 TO b DO p := p + x; p := p % b; WRITE p; ENDFOR", [LONG, 3]),
    ],
)
def test_a_number_far_longer_than_it_seems(build, level, body, given):
    source = f"PROGRAM IS a, b, p, x IN {body} END"
    (output, cost), (expected, plain_cost) = build(source, level)(*given), build(source, "0")(*given)
    assert output == expected
    assert cost < 2 * plain_cost


@pytest.mark.parametrize(
    ("start", "step", "staying", "expected"),
    [
        ("1", "add %1, 1", "lt %2, %0", True),
        ("%0", "sub %1, 1", "ne %2, 0", True),
        ("%0", "sub %1, 2", "lt 2, %1", True),
        ("%0", "add %1, 1", "lt %2, %0", False),
        ("1", "add %1, %0", "lt %2, %0", False),
        ("%0", "sub %1, 1", "lt %2, 2", False),
        ("%0", "sub %1, 1", "lt %0, %2", False),
        ("%0", "sub %1, 1", f"lt {2**60}, %2", False),
        ("%0", "div %1, 2", "ne %1, 0", False),
    ],
)
def test_what_counts_trips(start, step, staying, expected):
    function = read_module(
        f"""module imp
            function <main>()
            b0:
              %0 = read
              jump -> b1
            b1:
              %1 = phi [b0 {start}], [b1 %2]
              %2 = {step}
              branch {staying} -> b1, b2
            b2:
              return"""
    ).main
    (loop,) = find_loops(function)
    assert counts_trips(loop.header.phis[0], loop) == expected


@pytest.mark.parametrize("trips", [1, 2, 3])
@pytest.mark.parametrize(
    "loop",
    [
        "WHILE x >= y DO x := x - y; ENDWHILE",
        "WHILE x != y DO IF x > y THEN x := x - y; ELSE y := y - x; ENDIF ENDWHILE",
    ],
)
def test_a_few_subtractions_cost_about_what_the_plain_loop_does(build, loop, trips):
    source = f"PROGRAM IS x, y IN READ x; READ y; {loop} WRITE x; END"
    given = 7 * trips + (7 if "!=" in loop else 2), 7
    (output, cost), (expected, plain_cost) = build(source)(*given), build(source, "2", ["batch_subtractions"])(*given)
    assert output == expected
    assert cost <= plain_cost + 17  # one trip


@pytest.mark.parametrize(
    ("loop", "excess"),
    [
        ("WHILE x > 0 DO x := x - y; c := c + 1; ENDWHILE", 0),
        ("WHILE x > 2 DO x := x - y; c := c + 1; ENDWHILE", 1),
        ("REPEAT x := x - y; c := c + 1; UNTIL x < y;", 2),
    ],
)
def test_three_subtractions_pay_for_no_test_but_the_loops_own(build, loop, excess):
    source = f"PROGRAM IS c, x, y IN READ x; READ y; c := 0; {loop} WRITE x; WRITE c; END"
    batched, plain = build(source), build(source, "2", ["batch_subtractions"])
    for x in range(60):
        assert batched(x, 7)[0] == plain(x, 7)[0]
    (output, cost), (_, plain_cost) = batched(21 + excess, 7), plain(21 + excess, 7)
    assert output[1] == 3
    assert cost <= plain_cost + 3  # a jump a trip
    assert batched(10**6, 7)[1] < 1500
