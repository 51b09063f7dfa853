"""Every engine against an independent model, on random code for random descriptions.

For a longer search, set FRUGALC_SEEDS.
"""

import os
import random

import pytest

import machine
from machine.errors import AddressError, InputError, JumpError, LimitError, MachineError
from machine.register.descriptions import reader
from machine.register.state import State
from tests.support import described
from tests.support.register_engines import on_interpreter, on_loop, on_native, on_python

SEEDS = int(os.environ.get("FRUGALC_SEEDS", "0"))
ENDINGS = {LimitError: "limit", InputError: "input", AddressError: "address", JumpError: "jump"}


@pytest.mark.parametrize(("engine", "seeds"), [(on_loop, 40), (on_python, 60), (on_native, 25), (on_interpreter, 20)])
def test_engine_agrees_with_the_model(engine, seeds, interpreted):
    if engine in (on_native, on_interpreter):
        pytest.importorskip("llvmlite")
    endings, total = set(), 0
    for seed in range(SEEDS or seeds):
        rng = random.Random(seed)
        sheet = described.random_sheet(rng)
        code, numbers = described.random_code(sheet, rng), described.random_input(sheet, rng)
        program = machine.assemble(described.spell(code), reader.read(sheet.text, "random", "random"))
        console = machine.Console.of_text(" ".join(map(str, numbers)))
        state = State(program, console, machine.Limits(), rng.choice(["zero", "zero", "course", "junk"]))
        start = state.registers.copy(), state.memory.blank

        limit = rng.randrange(20_000)
        expected = described.Model(sheet, code, numbers, limit, *start)
        if expected.ending == "long":
            if not expected.cost:
                continue
            limit = expected.cost - 1
            expected = described.Model(sheet, code, numbers, limit, *start)
        state.limits.max_cost, ending = limit, "halt"
        try:
            engine(state, rng)
        except MachineError as error:
            ending = ENDINGS[type(error)]
        found = ending, state.pc, state.cost, state.io_cost, [int(line) for line in console.output.split()]
        assert found == (expected.ending, expected.pc, expected.cost, expected.io_cost, expected.output), f"seed {seed}"
        endings.add(ending)
        total += expected.cost
    assert {"limit", "address", "input"} <= endings
    assert engine is on_loop or sum(interpreted) < total * 0.7, "much of the work should be done by translated code"
