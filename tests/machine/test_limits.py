"""Limits hold however large the values are. Nothing here is timed: the watch reads a clock that the test moves."""

import random
import sys
import tracemalloc
from itertools import count, pairwise

import pytest

import compiler
import machine
from compiler import pipeline
from compiler.source import Source
from machine import Console, LimitError, Limits, limits
from machine.register.engines.native import runtime
from machine.register.engines.native.memory import NativeMemory
from machine.support import numbers
from machine.typed import values
from tests.support.register_code import code, division, every_engine, impatient, needs_llvmlite, run  # noqa: F401 - a fixture

ONE_SECOND = Limits(timeout=1)
WATCHED = Limits(timeout=10**9)


class Clocked(Console):
    """Time stands still until `writes` writes or `reads` reads have begun, and then the limit is long past."""

    def __init__(self, monkeypatch, stdin="", writes=None, reads=None):
        super().__init__(stdin)
        self.written = 0
        self.costs = []  # at each check
        monkeypatch.setattr(
            limits, "monotonic", lambda: 2.0 * (self.written >= (writes or 1e9) or self.reads >= (reads or 1e9))
        )

    def write_text(self, text):
        self.written += 1
        super().write_text(text)

    def tick(self, now, cost):
        self.costs.append(cost)


def evaluate(text, console, run_limits):
    source = Source("test", text)
    checked = pipeline.analyse(source, pipeline.choose_language(source, None))
    checked.language.front_end.evaluate(checked.tree, console, run_limits, checked=True)


def execute(text, console, engine, run_limits):
    if engine == "tree":
        evaluate(text, console, run_limits)
    else:
        machine.run(machine.assemble(compiler.compile(text, level=0).text), console, engine, run_limits)


every_way = pytest.mark.parametrize(
    "engine", ["tree", "auto", "loop", "python", pytest.param("native", marks=needs_llvmlite)]
)
ECHOES = [
    "PROGRAM IS n IN READ n; WHILE n > 0 DO WRITE n; ENDWHILE END",
    "DECLARE n BEGIN READ n; WHILE n > 0 DO WRITE n; ENDWHILE END",
]


@every_way
@pytest.mark.parametrize("text", ECHOES)
def test_no_long_number_is_written_after_the_time_is_up(monkeypatch, engine, text):
    console = Clocked(monkeypatch, "7" * 2000, writes=300)
    with pytest.raises(LimitError, match="time limit"):
        execute(text, console, engine, ONE_SECOND)
    assert console.output.split() == ["7" * 2000] * 300


@every_way
@pytest.mark.parametrize("text", ["PROGRAM IS n IN READ n; WRITE 1; END", "DECLARE n BEGIN READ n; WRITE 1; END"])
def test_the_time_limit_stops_the_reading_of_a_long_number(monkeypatch, engine, text):
    console = Clocked(monkeypatch, "7" * 3_000_000, reads=1)
    with pytest.raises(LimitError, match="time limit"):
        execute(text, console, engine, ONE_SECOND)
    assert console.output == ""


@every_engine
def test_a_write_that_is_stopped_is_blamed(monkeypatch, engine):
    console = Clocked(monkeypatch, "7" * 2000, writes=300)
    with pytest.raises(LimitError) as caught:
        machine.run(code("READ again: INC b WRITE JUMP @again"), console, engine, ONE_SECOND)
    assert (caught.value.instruction, caught.value.cost) == (2, 100 + 300 * 102 + 1)


# Reads numbers until 0, and after each counts down from 2,048, adding it up.
ADDER = code(f"""
    next: READ JZERO @end SWP b RST a INC a {"SHL a " * 11} SWP d
    again: SWP c ADD b SWP c DEC d RST a ADD d JPOS @again JUMP @next
    end: SWP c JZERO @halt RST a WRITE halt: HALT""")


@every_engine
def test_a_hot_loop_that_reads_a_long_number_is_checked_often_from_then_on(monkeypatch, engine):
    stdin = "5 " * 80 + "9" * 200_000 + " 0"
    before = run(ADDER, "5 " * 80 + "0", "loop")[1]
    console = Clocked(monkeypatch, stdin)
    ticks = count()
    monkeypatch.setattr("machine.register.engines.python.engine.perf_counter", lambda: next(ticks) * 0.0015)
    result = machine.run(ADDER, console, engine, WATCHED)
    assert ([0], result.cost, result.io_cost) == run(ADDER, stdin, "loop")
    late = [cost for cost in console.costs if cost and cost > before]
    assert max(second - first for first, second in pairwise([before, *late, result.cost])) < 3000


def test_a_number_that_grows_shortens_the_slices(monkeypatch):
    console = Clocked(monkeypatch)
    monkeypatch.setattr(limits, "monotonic", lambda: 2.0 * (len(console.costs) > 100))
    with pytest.raises(LimitError, match="time limit"):
        machine.run(code("INC a again: SHL a JUMP @again"), console, "loop", ONE_SECOND)
    gaps = [second - first for first, second in pairwise(console.costs)]
    assert gaps[-1] <= max(gaps) // 2


@pytest.mark.parametrize("engine", ["auto", "python"])
def test_long_division_is_exact_when_done_in_pieces(monkeypatch, engine):
    monkeypatch.setattr("machine.register.state.NARROW_BITS", 64)
    monkeypatch.setattr(numbers, "LARGEST_PIECE", 1000)
    rng = random.Random(1)
    pairs = [(rng.getrandbits(bits + 90), rng.getrandbits(bits) + 1) for bits in range(10, 1500, 30)]
    outcomes = []
    for name, run_limits in ((engine, WATCHED), ("loop", Limits())):
        console = Console(" ".join(str(number) for pair in pairs for number in pair))
        with pytest.raises(machine.RunError, match="input has ended") as caught:
            machine.run(machine.assemble("\n".join(division(1, None))), console, name, run_limits)
        assert console.output.split() == [str(number) for pair in pairs for number in divmod(*pair)]
        outcomes.append((caught.value.instruction, caught.value.cost))
    assert outcomes[0] == outcomes[1]


def test_arithmetic_in_pieces_agrees_with_python(monkeypatch):
    monkeypatch.setattr(numbers, "LARGEST_PIECE", 500)
    rng = random.Random(2)
    samples = [each for bits in (1, 7, 23, 64, 300, 901) for each in (rng.getrandbits(bits) + 1, 2**bits - 1, 2**bits)]
    for left in [0, *samples]:
        for right in samples:
            assert numbers.multiply(left, right) == left * right
            for dividend in (left, left * right, left * right + right - 1):
                assert numbers.divide(dividend, right) == divmod(dividend, right)


@pytest.mark.parametrize("operator", "*/%")
def test_the_evaluator_stops_within_one_huge_operation(monkeypatch, operator):
    monkeypatch.setattr(numbers, "LARGEST_PIECE", 1 << 20)
    text = f"PROGRAM IS a, b IN READ a; READ b; WRITE 1;\na := a {operator} b;\nWRITE 2; END"
    console, ticks = Console("7" * 8000 + " " + "3" * 4000), count()
    monkeypatch.setattr(limits, "monotonic", lambda: next(ticks) / 10 if console.output else 0)
    with pytest.raises(LimitError, match="time limit") as caught:
        evaluate(text, console, ONE_SECOND)
    assert (console.output, caught.value.line) == ("1\n", 2)


def test_the_evaluator_checks_each_round_of_a_loop_over_long_numbers(monkeypatch):
    console = Clocked(monkeypatch, "7" * 2000, writes=3)
    with pytest.raises(LimitError, match="time limit"):
        evaluate("PROGRAM IS n IN READ n; FOR i FROM n DOWNTO 0 DO WRITE 1; ENDFOR END", console, ONE_SECOND)
    assert console.output == "1\n" * 3


# Reads a first address, a stride and a count, and sums those cells.
FAR_SUM = code("""
    READ SWP b READ SWP c READ SWP d
    sum: RLOAD b ADD g SWP g SWP b ADD c SWP b DEC d RST a ADD d JPOS @sum SWP g WRITE HALT""")


@every_engine
@pytest.mark.parametrize("junk", [False, True])
def test_reading_unset_cells_takes_no_memory(monkeypatch, engine, junk):
    pages, close = [], NativeMemory.close
    monkeypatch.setattr(
        NativeMemory, "close", lambda self: (pages.append(self.context.words[runtime.PAGES]), close(self))
    )
    state = machine.register.state.State(
        FAR_SUM, Console(f"5000 {2**30 + 1} 50000"), Limits(), "junk" if junk else "zero"
    )
    machine.register.engines.policy.finish(state, engine)
    assert (state.memory.far, len(state.memory.near), sum(pages)) == ({}, machine.register.state.NEAR_CELLS, 0)
    assert state.console.output == f"{(50001 * machine.register.state.JUNK + 12) * junk}\n"


@pytest.mark.parametrize("walk", [values.show, values.deep_copy, values.size_in_bytes])
@pytest.mark.parametrize("value", [[[1]] * 10**6, [[[[1]] * 100] * 100] * 100], ids=["flat", "nested"])
def test_a_walk_over_a_large_value_stops_early(walk, value):
    def stop():
        raise LimitError("stop")

    tracemalloc.start()
    try:
        with pytest.raises(LimitError):
            walk(value, check=stop)
        assert tracemalloc.get_traced_memory()[1] < 8 * len(value) + 10**6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("engine", ["auto", "loop", "python"])
@pytest.mark.parametrize(
    "slow",
    [
        "b0 = eq s0 s1",
        "jlt s0 s1 again",
        "i0 = parse_i32 s0",
        "f0 = parse_f s0",
        "write_text s0",
        "s2 = show o0",
        "o1 = deep_copy o0",
        "o1 = fill 2 o0",
    ],
)
def test_typed_code_stops_at_its_first_slow_instruction_after_the_time_is_up(monkeypatch, engine, slow):
    lines = ["frugalc typed 1", 'function "<main>"', "s0 = read_line", "s1 = read_line", "o0 = array 1"]
    lines += ["o0 = fill_shared 10000 o0", "again:", 'write_text "."', slow, "jump again"]
    console = Clocked(monkeypatch, ("0" * 300_000 + "\n") * 2, writes=1)
    with pytest.raises(LimitError, match="time limit"):
        machine.run(machine.assemble("\n".join(lines)), console, engine, ONE_SECOND)
    assert console.output == "."


def test_the_typed_evaluator_stops_a_string_that_keeps_doubling():
    text = 'func main:void() { let s:str = "ab"; while (true) { s = s + s; } }'
    with pytest.raises(LimitError, match="memory limit of 4 MB"):
        evaluate(text, Console(), Limits(max_cost=400, max_memory=4))


def test_a_run_does_without_psutil(monkeypatch):
    monkeypatch.setitem(sys.modules, "psutil", None)
    monkeypatch.setattr(machine.limits, "_processes", {})
    code = machine.assemble("RST a WRITE HALT")
    assert machine.run(code, Console()).cost == 101 and not machine.limits._processes
    assert machine.run(code, Console(), limits=Limits(max_memory=100)).cost == 101
