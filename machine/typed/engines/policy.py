"""Run a typed program on the engine that was asked for.

`auto` starts on the `loop` engine, which costs nothing to set up. If the program is still running after about the time
that translating it would take, `auto` starts it again on the `python` engine. The machine is deterministic, so the
second start is invisible: it is given the lines that the first one read, and what the first one wrote is not written
again. That wastes at most the time of one translation, and needs no way into the middle of a translated function.
"""

from __future__ import annotations

from time import process_time

from machine.console import Console
from machine.errors import EngineError, MachineError
from machine.limits import Limits, Watch
from machine.program import Program, Result
from machine.typed.engines.loop import Decoder, Interpreter
from machine.typed.engines.run import TypedRun
from machine.typed.program import TypedProgram

# What a translation takes, in seconds: to load the translator, and for each instruction.
TRANSLATION_START = 0.002
TRANSLATION_EACH = 0.00004
_STEPS_BETWEEN_LOOKS = 500


def run(program: Program, console: Console, engine: str, limits: Limits, metered: bool = True) -> Result:
    """The cost is exact if `metered` or if cost is limited; otherwise it may be 0."""
    assert isinstance(program, TypedProgram)
    if engine == "native":
        raise EngineError("the native engine runs acc8 and reg6 code only; typed code runs on auto, loop or python")
    watch = Watch(limits, console)
    try:
        if engine == "loop":
            return _interpret(TypedRun(program, console, watch))
        if engine == "python":
            return _translate(TypedRun(program, console, watch), metered)
        recorder = _Recorder(console)
        result = _interpret_briefly(TypedRun(program, recorder, watch))
        return result or _translate(TypedRun(program, recorder.rewound(), watch), metered)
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


def _interpret_briefly(run: TypedRun) -> Result | None:
    """None if the program is still running after the time that translating it would take."""
    interpreter = Interpreter(Decoder(run), run.program.main)
    deadline = process_time() + TRANSLATION_START + TRANSLATION_EACH * len(run.program.instructions)
    while not interpreter.halted and process_time() < deadline:
        interpreter.advance(_STEPS_BETWEEN_LOOKS)
    return Result(run.cost) if interpreter.halted else None


def _translate(run: TypedRun, metered: bool) -> Result:
    from machine.typed.engines.python.engine import execute

    return Result(execute(run, metered))


class _Recorder(Console):
    """Passes input and output through, and can then go through the same again without the real console's knowing."""

    def __init__(self, console: Console) -> None:
        super().__init__()
        self.console = console
        self.lines: list[str | None] = []
        self.writes = 0
        self.is_recording = True

    def rewound(self) -> Console:
        self.is_recording = False
        self.lines.reverse()
        return self if self.lines or self.writes else self.console

    def read_line(self) -> str | None:
        if self.is_recording:
            self.lines.append(self.console.read_line())
            return self.lines[-1]
        return self.lines.pop() if self.lines else self.console.read_line()

    def write_text(self, text: str) -> None:
        if self.is_recording:
            self.writes += 1
        elif self.writes:
            self.writes -= 1
            return
        self.console.write_text(text)
