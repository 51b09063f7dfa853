"""How `auto` moves a typed run from engine to engine, and the forecast that it goes by."""

import signal
import sys
import threading

import pytest

import machine
from machine.support.process import CpuTimer
from machine.typed.engines import policy
from machine.typed.engines.forecast import forecast_cost
from machine.typed.engines.native.shapes import Shapes
from tests.support.paths import ROOT
from tests.support.register_code import needs_llvmlite
from tests.support.typed_code import assembled
from tests.support.typed_harness import build

# The inner loop has two exits, so no forecast sees through it.
ECHO = assembled(
    "A:;s0 = read_line;write_text s0;i0 = move 0;B:;i0 = add_i32 i0 1;jeq i0 -1 A;jlt i0 20000 B;"
    'jne s0 "." A;i0 = div_i32 1 0;return'
)
LINES = [f"{number}\n" for number in range(60)] + [".\n"]


class Typist(machine.Console):
    """Has one line at a time, like a terminal, and notes what had been written when each was asked for."""

    def __init__(self):
        super().__init__()
        self.seen = []

    def receive(self):
        self.seen.append(self.output)
        return LINES[len(self.seen) - 1]


@pytest.fixture
def compiled(monkeypatch):
    """The programs that `auto` has compiled."""
    programs, compile = [], policy._compile
    monkeypatch.setattr(policy, "_compile", lambda *arguments: programs.append(compile(*arguments)) or programs[-1])
    return programs


def echo(metered=False, **limits):
    console = Typist()
    with pytest.raises(machine.RunError, match="division by zero") as failure:
        machine.run(ECHO, console, "auto", machine.Limits(**limits), metered=metered)
    words = [line.strip() for line in LINES]
    assert console.seen == ["".join(words[:count]) for count in range(len(LINES))]
    assert console.output == "".join(words)
    assert failure.value.cost == (len(LINES) * 60004 + 1 if metered else None)


@needs_llvmlite
@pytest.mark.parametrize("options", [{}, {"metered": True}, {"timeout": 600}])
def test_a_third_start_is_as_invisible_as_the_second(options, compiled, monkeypatch):
    monkeypatch.setattr(policy, "PATIENCE", 0)
    monkeypatch.setattr(CpuTimer, "is_allowed", True)
    handler = signal.getsignal(signal.SIGVTALRM)
    echo(**options)
    assert len(compiled) == 1
    assert (signal.getsignal(signal.SIGVTALRM), signal.getitimer(signal.ITIMER_VIRTUAL)) == (handler, (0, 0))


@needs_llvmlite
def test_a_run_on_another_thread_goes_native_too(compiled, monkeypatch):
    monkeypatch.setattr(policy, "PATIENCE", 0)
    monkeypatch.setattr(CpuTimer, "is_allowed", True)
    passed = []
    thread = threading.Thread(target=lambda: passed.append(echo()))
    thread.start()
    thread.join()
    assert (passed, len(compiled)) == ([None], 1)


@pytest.mark.parametrize("seconds_for_each", [1e-30, 1e9])  # the forecast never, or always, asks for native code
def test_without_llvmlite_auto_goes_on_and_native_says_what_to_install(seconds_for_each, monkeypatch):
    monkeypatch.setitem(sys.modules, "llvmlite", None)
    monkeypatch.setattr(policy, "PATIENCE", 0)
    monkeypatch.setattr(policy, "PYTHON_SECONDS", seconds_for_each)
    echo()
    with pytest.raises(machine.EngineError, match="pip install llvmlite"):
        machine.run(ECHO, machine.Console(), "native")


@needs_llvmlite
def test_a_long_forecast_skips_the_python_engine_and_a_short_one_skips_llvm(compiled, monkeypatch):
    program = assembled("s0 = read_line;i1 = parse_i32 s0;L:;i0 = add_i32 i0 1;jlt i0 i1 L;return")
    assert machine.run(program, machine.Console("100000")).cost == 200_003
    assert not compiled
    monkeypatch.delattr(policy, "_translate")
    assert machine.run(program, machine.Console("100000000")).cost == 200_000_003


@pytest.mark.parametrize(
    ("name", "size", "least"),
    [
        ("fibonacci", 18, 0.99),
        ("matrix", 20, 0.7),
        ("orbits", 100, 0.9),
        ("records", 1500, 0.05),
        ("fannkuch", 6, 0.01),
    ],
)
def test_a_forecast_is_near_the_cost_or_below_it(name, size, least):
    program = build((ROOT / "bench" / "workloads" / f"{name}.nova").read_text())
    cost = machine.run(program, machine.Console(str(size)), "python").cost
    assert least * cost <= forecast_cost(Shapes(program), str(size), enough=0) <= 1.2 * cost


@pytest.mark.parametrize(
    "text",
    [
        "L:;i0 = add_i32 i0 1;jeq i0 50 E;jlt i0 2000000000 L;E:;return",  # it leaves early
        "i0 = move 1;L:;i0 = mul_i32 i0 2;jlt i0 1000000000 L;return",  # it speeds up
        "A:;i0 = add_i32 i0 1;i1 = move 0;B:;i1 = add_i32 i1 i0;jlt i1 3000 B;jlt i0 3000 A;return",  # as in a sieve
        'o0 = fill 40 0;call "f" o0 39;return;function "f" o0 i0;jlt i0 2 E;i1 = get o0 i0;jeq i1 1 E;'  # it remembers
        'i1 = sub_i32 i0 1;call "f" o0 i1;i1 = sub_i32 i0 2;call "f" o0 i1;set o0 i0 1;E:;return',
    ],
)
def test_short_runs_that_look_long_do_not_fool_the_forecast(text):
    program = assembled(text)
    cost = machine.run(program, machine.Console(), "loop").cost
    assert forecast_cost(Shapes(program), "", enough=0) <= 1.2 * cost


def test_a_forecast_beyond_all_floats_is_just_a_long_one():
    calls = 'call "f" i0;' * 20
    program = assembled(f'call "f" 270;return;function "f" i0;jeq i0 0 E;i0 = sub_i32 i0 1;{calls}E:;return')
    assert float(forecast_cost(Shapes(program), "", enough=0)) > 10**18
