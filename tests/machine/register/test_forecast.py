"""Telling a long run from a short one."""

import pytest

import machine
from machine.register.engines.forecast import Forecast
from machine.register.engines.loop import LoopEngine
from machine.register.state import State

DOWN = "READ DEC a JPOS 1 HALT"
UP = "READ SWP b INC c RST a ADD c SUB b JZERO 2 HALT"  # the difference is saturated until the end
HALVING = "READ SHR a JPOS 1 HALT"


@pytest.mark.parametrize(
    ("text", "number", "is_long"),
    [(DOWN, 10**6, True), (DOWN, 2000, False), (UP, 10**6, True), (UP, 2000, False), (HALVING, 2**400, False)],
)
def test_a_counted_loop_shows_how_long_it_is(text, number, is_long):
    loop = LoopEngine(State(machine.assemble(text), machine.Console(str(number)), machine.Limits()))
    loop.advance(20)
    steps = loop.single.steps.copy()
    with Forecast(loop) as forecast:
        loop.advance(100)
    assert forecast.lasts(200) == is_long
    assert loop.single.steps == steps
