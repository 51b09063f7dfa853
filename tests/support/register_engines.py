"""Run a state to its end on one engine, in slices of random sizes, and with translation starting at once."""

from machine.register.engines.loop import LoopEngine
from machine.register.engines.outline import Outline
from machine.register.engines.python.engine import PythonEngine


def on_loop(state, rng):
    engine = LoopEngine(state)
    while not state.halted:
        rng.choice([engine.advance, engine.hurry, engine.hurry])(rng.choice([1, 7, 1000]))


def on_python(state, rng):
    engine = PythonEngine(LoopEngine(state), Outline(state.program), hot=rng.randrange(3), rounds=rng.randint(1, 4))
    engine.credit = float("inf")
    while not state.halted:
        engine.advance(60, rng.choice([1, 100, 5000]))


def on_native(state, rng, interprets=False):
    from machine.register.engines.native.engine import NativeEngine

    loop, outline = LoopEngine(state), Outline(state.program)
    python = PythonEngine(loop, outline, hot=2, rounds=2)
    native = NativeEngine(loop, outline, longest_chunk=rng.choice([15, 60, 1000]))
    native.pace.size = native.pace.most = rng.choice([50, 5000])
    try:
        if interprets:
            native.interpret(seconds_to_compile=rng.choice([1, 1e-8]))
        while not state.halted:
            if not interprets and native.chunk_at(state.pc) not in native.compiled:
                native.compile(state.pc)
            native.run()
            if not state.halted:
                python.advance(60, rng.choice([1, 300]))
    finally:
        native.close()


def on_interpreter(state, rng):
    on_native(state, rng, interprets=True)
