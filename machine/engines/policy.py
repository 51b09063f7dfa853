"""Run a program to its end, choosing the engine for each slice."""

from __future__ import annotations

from machine.engines.loop import LoopEngine
from machine.errors import MachineError
from machine.limits import Pace
from machine.state import State


def run(state: State, engine: str, executions: list[int] | None = None) -> None:
    loop, pace = LoopEngine(state), Pace()
    try:
        while not state.halted:
            state.watch.check(state.cost)
            loop.advance(pace.begin(), executions)
            pace.end()
    except MachineError as error:
        raise state.locate(error) from None
    finally:
        state.console.flush()
