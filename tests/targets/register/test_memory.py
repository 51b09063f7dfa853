import random

import pytest

from compiler.ir.nodes import Region
from compiler.targets.register.memory import Demand, Placement, lay_out, with_cells


@pytest.mark.parametrize("cells_cost", [False, True])
def test_no_two_cells_share_an_address(cells_cost):
    generator = random.Random(5)
    for _ in range(60):
        demand = Demand()
        for _ in range(generator.choice([1, 2, 3, 5, 16])):
            first = generator.choice([0, 0, 1, 2, 17, 10**9, 2**62 - 3, 2**64 - 40])
            array = Region("t", bounds=(first, first + generator.randrange(30)))
            demand.arrays[array] = generator.choice([1, 8, 500])
            if generator.random() < 0.2:
                demand.referenced.add(array)
        demand.cells = {name: generator.choice([1, 300]) for name in range(generator.randrange(30))}
        layout = with_cells(lay_out(demand, {}, cells_cost, True), dict.fromkeys("abc", 1), cells_cost)
        addresses = list(layout.cells.values())
        for array, placement in layout.arrays.items():
            addresses += map(placement.address, range(array.first, array.last + 1))
            assert array not in demand.referenced or (placement.shift == 0 and placement.offset + layout.bias >= 0)
        assert len(layout.cells) == len(demand.cells) + 3 and len(layout.arrays) == len(demand.arrays)
        assert len(set(addresses)) == len(addresses)
        assert min(addresses) >= 0 and max(addresses) <= 2**62


def test_the_index_of_a_lone_array_is_its_address():
    demand = Demand()
    array = Region("t", bounds=(5, 10**12))
    demand.arrays[array] = 100
    assert lay_out(demand, {"spill": 10}, True, True).arrays[array] == Placement(0, 0)


def test_two_long_arrays_are_interleaved():
    demand = Demand()
    demand.arrays = {Region(name, bounds=(0, 10**6)): 100 for name in "ab"}
    assert sorted(lay_out(demand, {}, False, True).arrays.values()) == [Placement(1, 0), Placement(1, 1)]


@pytest.mark.parametrize("level", ["0", "2"])
def test_arrays_that_nearly_fill_the_memory(build, level):
    half = 2**61 - 100
    run = build(
        f"""PROGRAM IS i, a[0:{half}], b[7:{half}] IN
              READ i; a[i] := 1; b[i] := 2; a[7] := 3; b[7] := 4; READ i; WRITE a[i]; WRITE b[i]; END""",
        level,
    )
    assert run(half, half)[0] == [1, 2]
    assert run(half, 7)[0] == [3, 4]


NAMES = "a, b, c, d, e, f, g, h, k, m, n, o"
READING = "".join(f"READ {name};" for name in NAMES.split(", "))
WRITING = "".join(f"WRITE {name};" for name in NAMES.split(", "))


@pytest.mark.parametrize(("level", "by_reference"), [("0", True), ("1", False), ("2", False), ("2", True)])
@pytest.mark.parametrize(
    ("first", "last"),
    [(1, 2**61), (0, 2**61 - 1), (5, 2**62 - 60), (2**61, 2**62), (2**64 - 2**62 + 60, 2**64 - 1)],
)
def test_spills_beside_an_array_that_reaches_the_last_address(build, level, by_reference, first, last):
    storing = "put(t, a, b); put(u, c, d); put(u, e, f);" if by_reference else "t[a] := b; u[c] := d; u[e] := f;"
    run = build(
        f"""PROCEDURE put(T v, I at, I what) IS IN v[at] := what; END
            PROGRAM IS {NAMES}, t[0:9], u[{first}:{last}] IN
              {READING} {storing} WRITE t[g]; WRITE u[h]; WRITE u[k]; {WRITING} END""",
        level,
        ["inline", "prune_arguments"],
    )
    given = [9, 21, first, 22, last, 23, 9, first, last, 24, 25, 26]
    assert run(*given)[0] == [21, 22, 23, *given]


def test_an_array_that_is_never_used_takes_no_room(build):
    run = build(f"PROGRAM IS i, j, t[0:{2**61}], u[2:{2**61}] IN READ i; READ j; t[i] := j; WRITE t[i]; END", "0")
    assert run(2**61, 7)[0] == [7]


@pytest.mark.parametrize(
    ("level", "by_reference", "first"),
    [("0", True, 2**64 - 2**62), ("1", False, 2**64 - 2**62), ("2", False, 0), ("2", True, 7), ("s", True, 0)],
)
def test_every_cell_of_an_array_as_long_as_the_memory(build, level, by_reference, first):
    last = first + 2**62 - 1
    filling = "fill(t, a, b);" if by_reference else "FOR i FROM a TO b DO READ t[i]; ENDFOR"
    run = build(
        f"""PROCEDURE fill(T v, I low, I high) IS IN FOR i FROM low TO high DO READ v[i]; ENDFOR END
            PROGRAM IS {NAMES}, t[{first}:{last}] IN
              {READING} {filling} t[{first}] := 5; t[{last}] := t[{last}] + t[{first}];
              FOR i FROM b DOWNTO a DO WRITE t[i]; ENDFOR {WRITING} END""",
        level,
        ["inline", "prune_arguments"],
    )
    cells = [[0, 1, 2**70 + place, place][place % 4] for place in range(61)]
    given = [last - 60, last, *range(10)]
    assert run(*given, *cells)[0] == [cells[-1] + 5, *cells[-2::-1], *given]
