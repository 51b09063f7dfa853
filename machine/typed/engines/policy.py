"""Run a typed program on the engine that was asked for.

`auto` starts on the `loop` engine, which costs nothing to set up, and starts the run again (see `replay`) whenever a
faster engine is worth its price. The `python` engine is, once the run has taken as long as translating it would.
Native code is, once its price would add only a small share to the time so far, or at once if a `forecast` says that
the run will be long.

Code that uses an object as two different types always runs on `loop`. Native code relies on the types, and the `python`
engine would notice a wrong one at another place.
"""

from __future__ import annotations

from time import monotonic, process_time

from machine.console import Console
from machine.errors import EngineError, MachineError
from machine.limits import SLICE_SECONDS, Limits, Watch
from machine.program import Program, Result
from machine.support.process import CpuTimer
from machine.typed.engines.loop import Decoder, Interpreter
from machine.typed.engines.replay import FirstConsole, ReplayConsole
from machine.typed.engines.run import TypedRun
from machine.typed.program import TypedProgram

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from types import FrameType
    from typing import Any

    from machine.typed.engines.native.engine import NativeProgram
    from machine.typed.engines.native.shapes import Shapes

# Prices in seconds: to load a translator, and for each instruction of the program.
TRANSLATION_START, TRANSLATION_EACH = 0.002, 0.00004
COMPILATION_START = 0.12
COMPILATION_OF_HEAP = 0.07  # more, if the program allocates in a loop
COMPILATION_EACH = (0.0002, 0.0006, 0.001)  # for each of the efforts in `support.jit`

PATIENCE = 3.4  # times the price of native code, on the `python` engine: a run that ends just then takes 30% longer
PYTHON_SECONDS, NATIVE_SECONDS = 1.5e-8, 5e-10  # to run an instruction, at best
_AFFORDABLE = (0.15, 0.9)  # for the full optimiser, and for light effort; more only if the run looks long enough
_USUAL_START = 0.15  # as much of the process's time before the run counts as part of it
_LARGE_ARRAY = 100_000
_STEPS_BETWEEN_LOOKS = 500


def run(program: Program, console: Console, engine: str, limits: Limits, metered: bool = True) -> Result:
    """The cost is exact if `metered` or if cost is limited; otherwise it may be 0."""
    assert isinstance(program, TypedProgram)
    watch, metered = Watch(limits, console), metered or limits.max_cost is not None
    try:
        if engine == "auto":
            return _Automatic(program, console, watch, metered).finish()
        shapes = None if engine == "loop" else _shapes_of(program)
        if shapes is None:
            return _interpret(TypedRun(program, console, watch))
        if engine == "python":
            return _translate(TypedRun(program, console, watch), metered)
        return Result(_compile(shapes, metered, _effort(shapes, limits)).execute(TypedRun(program, console, watch)))
    finally:
        console.flush()


def count(program: Program, console: Console, limits: Limits) -> list[int]:
    """How often each instruction runs."""
    assert isinstance(program, TypedProgram)
    decoder = Decoder(TypedRun(program, console, Watch(limits, console)), is_counting=True)
    try:
        Interpreter(decoder, program.main).finish()
    except MachineError as error:
        error.counts = decoder.counts
        raise
    finally:
        console.flush()
    return decoder.counts


def _interpret(run: TypedRun) -> Result:
    Interpreter(Decoder(run), run.program.main).finish()
    return Result(run.cost)


def _translate(run: TypedRun, metered: bool) -> Result:
    from machine.typed.engines.python.engine import execute

    return Result(execute(run, metered))


def _compile(shapes: Shapes, metered: bool, effort: int) -> NativeProgram:
    try:
        from machine.typed.engines.native.engine import NativeProgram
    except ImportError as error:  # of ctypes or mmap
        raise EngineError(f"the native engine cannot run here: {error}") from None

    return NativeProgram(shapes, metered, effort)


def _shapes_of(program: TypedProgram) -> Shapes | None:
    from machine.typed.engines.native.shapes import Shapeless, Shapes

    try:
        return Shapes(program)
    except Shapeless:
        return None


def _effort(shapes: Shapes, limits: Limits, least_cost: int = 0) -> int:
    """The most that the program's size allows, for a run that will cost at least so much."""
    for effort, affordable in zip((2, 1), _AFFORDABLE, strict=True):
        affordable = max(affordable, least_cost * NATIVE_SECONDS / effort)
        if limits.timeout is not None:
            affordable = min(affordable, limits.timeout / 4)  # since compiling cannot be interrupted
        if COMPILATION_EACH[effort] * len(shapes.operands) <= affordable:
            return effort
    return 0


def _starting_price(shapes: Shapes) -> float:
    from machine.typed.engines.native.effects import allocates, find_repeated

    needs_heap = any(allocates(shapes, instruction) for instruction in find_repeated(shapes))
    return COMPILATION_START + (COMPILATION_OF_HEAP if needs_heap else 0)


class _Outgrown(BaseException):
    """Ends a start, from wherever it is. No engine takes it for an error."""


class _Automatic:
    """One run under `auto`, through all its starts."""

    def __init__(self, program: TypedProgram, console: Console, watch: Watch, metered: bool) -> None:
        self.program = program
        self.watch = watch
        self.metered = metered
        self.console: ReplayConsole = FirstConsole(console)
        self.began = process_time()

    def finish(self) -> Result:
        try:
            return self._interpret_briefly() or self._go_faster()
        finally:
            self.console.flush()

    def _restart(self, is_last: bool) -> ReplayConsole:
        self.console = self.watch.listener = self.console.restarted(is_recording=not is_last)
        return self.console

    def _last_start(self) -> TypedRun:
        return TypedRun(self.program, self._restart(is_last=True), self.watch)

    def _interpret_briefly(self) -> Result | None:
        """None if the program is still running after the time that translating it would take."""
        run = TypedRun(self.program, self.console, self.watch)
        for name in ("fill", "fill_shared"):
            run.primitives[name] = _only_small(run.primitives[name])
        interpreter = Interpreter(Decoder(run), self.program.main)
        deadline = self.began + TRANSLATION_START + TRANSLATION_EACH * len(self.program.instructions)
        try:
            while not interpreter.halted and process_time() < deadline:
                interpreter.advance(_STEPS_BETWEEN_LOOKS)
        except _Outgrown:
            return None
        return Result(run.cost) if interpreter.halted else None

    def _go_faster(self) -> Result:
        shapes = _shapes_of(self.program)
        if shapes is None:
            return _interpret(self._last_start())
        limits, start = self.watch.limits, _starting_price(shapes)
        prices = [start + each * len(shapes.operands) for each in COMPILATION_EACH]
        enough = 2 * prices[_effort(shapes, limits)] / PYTHON_SECONDS
        least_cost = self._forecast(shapes, enough)
        effort = _effort(shapes, limits, least_cost)
        price = prices[effort]

        def compile() -> NativeProgram:
            if self.watch.deadline is not None and monotonic() + price > self.watch.deadline:
                raise EngineError("the limit on time is too near")
            return _compile(shapes, self.metered, effort)

        try:
            outcome = compile() if least_cost >= enough else self._translate_for_now(compile, price)
        except EngineError:
            return _translate(self._last_start(), self.metered)
        if isinstance(outcome, Result):
            return outcome
        run = self._last_start()
        try:
            return Result(outcome.execute(run))
        except EngineError:  # it could not begin
            return _translate(run, self.metered)

    def _forecast(self, shapes: Shapes, enough: float) -> int:
        from machine.typed.engines.forecast import forecast_cost

        cost = forecast_cost(shapes, "".join(self.console.batches), enough)
        most = self.watch.limits.max_cost
        return cost if most is None else min(cost, most)

    def _translate_for_now(self, compile: Callable[[], NativeProgram], price: float) -> Result | NativeProgram:
        """Run on the `python` engine to the end, or until it is time for native code."""
        patience = max(PATIENCE * price - min(self.began, _USUAL_START), SLICE_SECONDS)
        console = self._restart(is_last=False)
        run = _ProvisionalRun(self.program, console, self.watch, self.began + patience, compile)
        try:
            if self.metered or run.is_watched or not CpuTimer.is_free():
                run.is_watched = run.is_watched or not self.metered  # so that it calls `check`
                return _translate(run, self.metered)
            with CpuTimer(patience / 2, SLICE_SECONDS, run.interrupt):
                return _translate(run, self.metered)
        except _Outgrown:
            assert run.compiled
            return run.compiled


class _ProvisionalRun(TypedRun):
    """From the CPU time `deadline` on, it compiles the program and ends. If that cannot be done, it just goes on."""

    def __init__(
        self,
        program: TypedProgram,
        console: ReplayConsole,
        watch: Watch,
        deadline: float,
        compile: Callable[[], NativeProgram],
    ) -> None:
        super().__init__(program, console, watch)
        self.recorder = console
        self.deadline = deadline
        self.compile = compile
        self.compiled: NativeProgram | None = None

    def check(self) -> None:
        super().check()
        self._end_if_due()

    def interrupt(self, signal: int, frame: FrameType | None) -> None:
        """Only translated code may be left at any point; the console, say, may not."""
        if frame and frame.f_globals is self.namespace:
            self._end_if_due()

    def _end_if_due(self) -> None:
        if process_time() < self.deadline:
            return
        self.deadline = float("inf")
        try:
            self.compiled = self.compile()
        except EngineError:
            self.recorder.is_recording = False
        else:
            raise _Outgrown


def _only_small(fill: Callable[[int, Any], Any]) -> Callable[[int, Any], Any]:
    """A large array takes longer to make than the whole first start may, and would then be made again."""

    def fill_if_small(count: int, value: Any) -> Any:
        if type(count) is int and count * (1 + len(value) if type(value) is list else 1) > _LARGE_ARRAY:
            raise _Outgrown
        return fill(count, value)

    return fill_if_small
