"""Spilling, assignment and calls."""

import random

import pytest

import compiler
import machine
from compiler.options import Options
from compiler.pipeline import cost_model
from compiler.targets.register.acc8.target import Acc8
from compiler.targets.register.forms import FREE
from compiler.targets.register.reg6.target import Reg6

LEVELS = ["0", "1", "2", "s"]
NAMES = ["v" + letter for letter in "abcdefghijklmn"]


@pytest.mark.parametrize("kind", [Acc8, Reg6])
def test_shuffle_reaches_any_arrangement(kind):
    target, generator = kind(Options(), cost_model(Options())), random.Random(6)
    for _ in range(500):
        count = generator.randrange(target.registers + target.has_accumulator)
        contents = [*range(count), *[FREE] * (target.registers - count)]
        start, goal = (tuple(generator.sample(contents, len(contents))) for _ in range(2))
        values = [100 + content for content in start]
        for line in target.shuffle(start, goal):
            if line.op == "SWP":
                values[line.x], values[line.y] = values[line.y], values[line.x]
            else:
                values[line.x] = 0 if line.op == "RST" else values[line.x] + values[line.y]
        assert all(value == 100 + content for value, content in zip(values, goal, strict=True) if content != FREE)


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("count", [4, 5, 6, 7, 8, 14])
def test_variables_that_rotate_round_a_loop(build, level, count):
    names = NAMES[:count]
    rotation = "".join(f"{name} := {following};" for name, following in zip(names, [*names[1:], "t"], strict=True))
    run = build(
        f"""PROGRAM IS n, t, {", ".join(names)} IN READ n; {"".join(f"READ {name};" for name in names)}
              WHILE n > 0 DO t := va; {rotation} n := n / 2; ENDWHILE
              {"".join(f"WRITE {name};" for name in names)} END""",
        level,
    )
    assert run(7, *range(count))[0] == [(place + 3) % count for place in range(count)]


def test_values_that_a_loop_does_not_use_wait_in_memory_outside_it(build):
    def cost_of_a_round(names):
        run = build(
            f"""PROGRAM IS n, s, {", ".join(names)} IN READ n; READ s; {"".join(f"READ {name};" for name in names)}
                  WHILE n > 0 DO s := s + n; n := n / 2; ENDWHILE
                  {"".join(f"s := s - {name}; WRITE s;" for name in names)} END"""
        )
        return run(2**21, 0, *range(len(names)))[1] - run(2**20, 0, *range(len(names)))[1]

    assert cost_of_a_round(NAMES) == cost_of_a_round(NAMES[:1]) < 20


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("sites", [1, 2, 3, 6])
def test_calls_return_to_their_own_sites_with_many_arguments(build, level, sites):
    names = NAMES[:9]
    calls = [names[site:] + names[:site] for site in range(sites)]
    run = build(
        f"""PROCEDURE p({", ".join(names)}) IS IN {"".join(f"va := va + {name};" for name in names[1:])} WRITE va; END
            PROGRAM IS {", ".join(names)} IN {"".join(f"READ {name};" for name in names)}
              {"".join(f"p({', '.join(call)});" for call in calls)} END""",
        level,
        disabled=["inline"],
    )
    values, expected = list(range(1, 10)), []
    for site in range(sites):
        values[site] = sum(values)
        expected.append(values[site])
    assert run(*range(1, 10))[0] == expected


@pytest.mark.parametrize("level", LEVELS)
def test_an_empty_endless_loop_never_ends(target, level):
    code = compiler.compile("PROGRAM IS IN WHILE 1 > 0 DO WHILE 1 > 0 DO WRITE 1; ENDWHILE ENDWHILE END", target=target)
    empty = compiler.compile("PROGRAM IS x IN x := 1; WHILE x > 0 DO x := 1; ENDWHILE END", target=target, level=level)
    for each in (code, empty):
        with pytest.raises(machine.LimitError):
            compiler.run(each, max_cost=1000)


EXCHANGING = """PROGRAM IS n, m, x, y, z IN READ n; READ m; READ x; READ y;
    FOR i FROM 1 TO n DO
      FOR j FROM 1 TO m DO {} z := x + y; x := y; y := z; {} ENDFOR
      WRITE x;
    ENDFOR END"""


@pytest.mark.parametrize("trips", range(6))
@pytest.mark.parametrize(("before", "after"), [("", ""), ("IF x > 20 THEN x := x / 2; ENDIF", ""), ("", "WRITE y;")])
def test_a_loop_that_exchanges_registers_may_end_after_either_copy(build, trips, before, after):
    x, y, expected = 1, 2, []
    for _ in range(3):
        for _ in range(trips):
            x = x // 2 if before and x > 20 else x
            x, y = y, x + y
            expected += [y] if after else []
        expected.append(x)
    assert build(EXCHANGING.format(before, after))(3, trips, 1, 2)[0] == expected


def test_an_exchange_in_a_hot_loop_costs_no_moves():
    code = compiler.compile(EXCHANGING.format("", ""), target="reg6")
    short, long = (compiler.run(code, f"1 {trips} 1 2").cost for trips in (10, 110))
    assert long - short < 100 * (5 + 6)  # an addition a trip, and less than a copy for everything else


CROWDED = """PROGRAM IS n, base, near, x, a, b, c, d, e, f IN READ n; READ base; READ x;
    a := 1; b := 1; c := 1; d := 1; e := 1; f := 1;
    {before}
    REPEAT
      a := a + x; WRITE a; b := b + a; b := b - base; c := c + b; c := c - base; d := d + c; d := d - base;
      e := e + d; e := e - base; f := f + e; f := f - base; x := x + f; x := x - base; x := x - near;
      {inside} n := n / 2;
    UNTIL n = 0;
    WRITE x; END"""


@pytest.mark.parametrize(
    ("before", "inside"),
    [
        ("near := base + 5;", ""),
        ("near := base + 5;", "base := base + 1;"),
        ("near := base + 5;", "near := near + base;"),
        ("near := base + x;", ""),
    ],
)
def test_a_value_is_computed_again_only_from_operands_that_have_not_changed(build, before, inside):
    source = CROWDED.format(before=before, inside=inside)
    assert build(source)(20, 2, 30, 4)[0] == build(source, "0")(20, 2, 30, 4)[0]


def test_a_loop_on_reg6_may_fill_every_register():
    """Four variables outlast a trip, and the two that are compared are both needed afterwards."""
    code = compiler.compile(
        """PROGRAM IS n, last, next, kept, swapped, t[1:99] IN READ n; FOR i FROM 1 TO n DO READ t[i]; ENDFOR last := n;
             REPEAT swapped := 0; last := last - 1;
               FOR i FROM 1 TO last DO next := i + 1;
                 IF t[i] > t[next] THEN kept := t[i]; t[i] := t[next]; t[next] := kept; swapped := 1; ENDIF
               ENDFOR
             UNTIL swapped = 0;
             WRITE t[1]; END""",
        target="reg6",
    )
    assert compiler.run(code, "4 9 7 3 5").output.split() == ["3"]
    assert code.text.count("STORE") == 2  # those of the exchange


FULL_AT_THE_EXIT = """PROGRAM IS x, y, z, a, b, c, over IN READ x; READ y; READ a; READ b; READ c;
    REPEAT z := x + y; z := z - b; z := z + c; x := y; y := z; over := y - a; UNTIL over > 0;
    z := over + x; z := z - a; z := z + y; z := z - b; z := z + c; WRITE z; END"""


def test_a_loop_that_exchanges_registers_may_leave_with_all_six_in_use(build):
    """Two copies of it would meet after the loop, where reg6 has no register left to exchange two others with."""
    run = build(FULL_AT_THE_EXIT)
    assert [run(1, 2, limit, 3, 4)[0] for limit in (0, 4, 7, 12)] == [[11], [11], [18], [29]]
