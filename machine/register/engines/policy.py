"""Run a program to its end, choosing the engine for each slice of a few milliseconds.

Each step up has a price: importing a translator, loading LLVM, compiling a chunk. `auto` pays one once about as much
time has gone by without it, so a short run never does, and a long one loses little by the wait. A run that is forecast
to be long does not wait. Native code that keeps stopping, as on numbers past 64 bits, is tried ever more rarely.
"""

from __future__ import annotations

import sys
from time import perf_counter, process_time

from machine.console import Console
from machine.errors import EngineError, MachineError
from machine.limits import SLICE_SECONDS, Limits, Pace
from machine.program import Program, Result
from machine.register.engines.loop import MOST_STEPS, LoopEngine
from machine.register.program import RegisterProgram
from machine.register.state import State

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine.register.engines.native.engine import NativeEngine
    from machine.register.engines.python.engine import PythonEngine

SECONDS_BEFORE_FUSING = 0.008
SECONDS_BEFORE_FORECAST = 0.004
SECONDS_BEFORE_PYTHON = 0.004  # after that; the forecast watches them
LONG_RUN = 200  # times as long; the python engine would then need about as long as native code takes to get ready
SECONDS_BEFORE_NATIVE = 0.02
SECONDS_TO_DECODE = 4e-6  # for each instruction of the program
SECONDS_TO_ANALYSE = 1e-5  # for each instruction of the program
SECONDS_TO_COMPILE = 1e-4  # for each instruction of a chunk
SECONDS_BEFORE_INTERPRETER = 0.03  # lost to code that is not compiled; about what the native interpreter takes to build
SHORTEST_PAUSE, LONGEST_PAUSE = 0.0002, 0.25  # seconds on the python engine, before native code is tried again
SHARE_BESIDE_NATIVE = 0.15  # of the python engine's time for translating code that may soon be compiled anyway
PROBES, PROBE_STEPS = 400, 23  # a prime, so that the probes do not keep in step with a loop


def run(program: Program, console: Console, engine: str, limits: Limits, start: str, lenient: bool) -> Result:
    assert isinstance(program, RegisterProgram)
    state = State(program, console, limits, start, lenient)
    finish(state, engine)
    return Result(state.cost, state.io_cost, state.warnings)


def count(program: Program, console: Console, limits: Limits, start: str) -> list[int]:
    """How often each instruction runs."""
    assert isinstance(program, RegisterProgram)
    counts = [0] * len(program.instructions)
    try:
        finish(State(program, console, limits, start), "loop", counts)
    except MachineError as error:
        error.counts = counts
        raise
    return counts


def finish(state: State, engine: str, executions: list[int] | None = None) -> None:
    """Run until the program halts. Only the loop engine can count `executions`."""
    try:
        loop, is_long = LoopEngine(state), False
        if engine == "loop":
            _interpret(loop, float("inf"), executions)
        elif engine == "auto":
            _interpret(loop, SECONDS_BEFORE_FORECAST + SECONDS_TO_ANALYSE * len(loop.code))
            is_long = not state.halted and _promises_to_be_long(loop)
        if not state.halted:
            _translate(loop, engine, is_long)
    except MachineError as error:
        raise (error if isinstance(error, EngineError) else state.locate(error)) from None
    except MemoryError:
        state.memory.far.clear()
        raise state.locate(state.limits.memory_error()) from None
    finally:
        state.console.flush()


def _interpret(loop: LoopEngine, seconds: float, executions: list[int] | None = None) -> None:
    state, pace, began = loop.state, Pace(MOST_STEPS, MOST_STEPS), _clock(loop.state)
    decoding = SECONDS_BEFORE_FUSING + SECONDS_TO_DECODE * len(loop.code)
    will_fuse = executions is None and seconds > 2 * decoding  # or else longer steps have no time to repay their making
    while not state.halted and (elapsed := _clock(state) - began) < seconds:
        if will_fuse and elapsed > decoding:
            loop.hurry(pace.begin())
        else:
            loop.advance(pace.begin(), executions)
        pace.end()
        _check(state)


def _promises_to_be_long(loop: LoopEngine) -> bool:
    from machine.register.engines.forecast import Forecast

    with Forecast(loop) as forecast:
        _interpret(loop, SECONDS_BEFORE_PYTHON)
    return forecast.lasts(LONG_RUN)


def _translate(loop: LoopEngine, engine: str, is_long: bool) -> None:
    from machine.register.engines.outline import Outline
    from machine.register.engines.python.engine import PythonEngine

    python = TimedPython(PythonEngine(loop, Outline(loop.state.program)))
    native = None if engine == "python" else _load_native(python, is_long, at_once=engine == "native")
    if native is None:
        python.run(float("inf"))
        return
    try:
        _alternate(python, native, is_prepaid=engine == "auto")
    finally:
        native.close()


class TimedPython:
    """Runs the python engine by the clock, and knows its speed."""

    def __init__(self, engine: PythonEngine) -> None:
        self.engine = engine
        self.state = engine.state
        self.speed = 0.0  # cost a second, lately

    def run(self, seconds: float) -> float:
        """Run for about this long, and return how long it took."""
        state, began, cost, elapsed = self.state, _clock(self.state), self.state.cost, 0.0
        while not state.halted and elapsed < seconds:
            self.engine.advance(min(seconds - elapsed, SLICE_SECONDS))
            _check(state)
            elapsed = _clock(state) - began
        self.speed = (state.cost - cost) / max(elapsed, 1e-6)
        return elapsed


def _load_native(python: TimedPython, is_long: bool, at_once: bool) -> NativeEngine | None:
    """Unless it is wanted `at_once`, wait until the native engine is likely to pay. None if it never can."""
    patience = 0.0 if is_long else SECONDS_BEFORE_NATIVE
    while not at_once:
        python.run(patience)
        meets_big_numbers = _meets_big_numbers(python.engine)
        if python.state.halted:
            return None
        if not meets_big_numbers:
            break
        patience = min(2 * patience or SECONDS_BEFORE_NATIVE, LONGEST_PAUSE)
    try:
        from machine.register.engines.native.engine import NativeEngine

        return NativeEngine(python.engine.loop, python.engine.outline)
    except (EngineError, ImportError, OSError) as error:
        if at_once:
            raise EngineError(str(error)) from None
        return None


def _meets_big_numbers(python: PythonEngine) -> bool:
    """Watch the registers for about as many instructions as native code needs to earn its hand-over."""
    from machine.register.engines.outline import only_live

    state, live = python.state, python.outline.live
    for _ in range(PROBES):
        if state.halted:
            break
        python.loop.advance(PROBE_STEPS)
        if state.slowdown > 1:
            _check(state)
        values = python.outline.slots.gather(state)
        if _longest(values) > 64 and _longest(only_live(values, live[state.pc])) > 64:
            return True
    return False


def _longest(values: list[int]) -> int:
    return max(map(int.bit_length, values), default=0)


def _alternate(python: TimedPython, native: NativeEngine, is_prepaid: bool) -> None:
    """Run native code whenever it pays, and the python engine in between.

    A chunk is compiled once the time lost for want of it reaches its price. In `auto` the first chunk `is_prepaid`, by
    the wait before loading LLVM. If code keeps being missed after that, the native interpreter takes it over.
    """
    state, pause = python.state, SHORTEST_PAUSE
    lost: dict[range, float] = {}  # for each chunk, the time spent in Python for want of its code
    patience = SECONDS_BEFORE_INTERPRETER
    python.engine.share = SHARE_BESIDE_NATIVE
    while not state.halted:
        began, cost = _clock(state), state.cost
        native.run()
        elapsed = _clock(state) - began
        if state.cost - cost > python.speed * elapsed * 2:
            pause = max(pause / 4, SHORTEST_PAUSE)
        else:
            pause = min(pause * 2, max(LONGEST_PAUSE, 50 * elapsed))
        if not native.blocked:
            python.run(pause)
            continue
        pc, chunk = state.pc, native.chunk_at(state.pc)
        price = SECONDS_TO_COMPILE * len(chunk)
        waited = python.run(min(pause, price / 2))
        lost[chunk] = lost.get(chunk, 0.0) + waited
        if native.compiled and len(native.chunks) > 1 and (patience := patience - waited) < 0 and not state.halted:
            native.interpret(SECONDS_TO_COMPILE)
            patience = float("inf")
        elif (lost[chunk] >= price or is_prepaid) and not state.halted:
            is_prepaid = False
            native.compile(pc)
            lost[chunk], pause = -4 * price, SHORTEST_PAUSE  # compiling it again only adds an entry


def _clock(state: State) -> float:
    """Seconds of work, to which prices are compared. Windows counts CPU time too coarsely for that."""
    return perf_counter() - state.console.waited if sys.platform == "win32" else process_time()


def _check(state: State) -> None:
    if not state.halted:
        state.check()
