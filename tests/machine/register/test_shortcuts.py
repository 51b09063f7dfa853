"""Skipping rounds of long division keeps output and cost exact, also in loops that only look like division."""

import random

import pytest

import machine
from machine.register.engines.loop import LoopEngine
from machine.register.engines.outline import Outline
from machine.register.engines.python import translator
from machine.register.engines.python.engine import PythonEngine
from machine.register.state import State
from tests.support.register_code import division


def run(lines, numbers, max_cost, translated):
    console = machine.Console.of_text(" ".join(map(str, numbers)))
    state = State(machine.assemble("\n".join(lines)), console, machine.Limits(max_cost))
    loop = LoopEngine(state)
    python = PythonEngine(loop, Outline(state.program), hot=0, rounds=2)
    try:
        while True:
            python.advance(60) if translated else loop.advance(1000)
    except machine.MachineError as error:
        return [int(word) for word in console.output.split()], state.pc, state.cost, error.message


def operands(rng, count):
    """Pairs, many of which divide exactly or miss by one."""
    divisors = [rng.getrandbits(rng.randint(1, 40)) + 1 for _ in range(count)]
    quotients = [
        rng.choice([rng.getrandbits(size), 2**size, 2**size - 1]) for size in rng.choices(range(1, 70), k=count)
    ]
    return [
        (divisor * quotient + rng.choice([0, divisor - 1, rng.randrange(divisor)]), divisor)
        for divisor, quotient in zip(divisors, quotients, strict=True)
    ]


@pytest.mark.parametrize("bits", [1, 2, 3, 4])
def test_division_takes_both_shortcuts_and_stays_exact(bits, monkeypatch):
    written, shortcut = [], translator.shortcut
    monkeypatch.setattr(translator, "shortcut", lambda *arguments: written.append(shortcut(*arguments)) or written[-1])
    pairs, lines = operands(random.Random(bits), 100), division(bits, slow_bit=1)
    numbers = [number for pair in pairs for number in pair]
    outcome = run(lines, numbers, None, translated=True)
    assert outcome[0] == [number for pair in pairs for number in divmod(*pair)]
    assert outcome == run(lines, numbers, None, translated=False)
    assert "bit_length" in str(written) and "divmod" in str(written)


def test_a_loop_that_is_nearly_division_stays_exact():
    rng = random.Random(0)
    for _ in range(120):
        lines = division(rng.randint(1, 3), rng.randrange(3))
        change = f"{rng.choice(['INC', 'DEC', 'SHL', 'SHR', 'RST', 'ADD', 'SUB', 'SWP'])} {rng.choice('abcdef')}"
        lines[rng.randrange(1, len(lines) - 1)] = change
        numbers, max_cost = [number for pair in operands(rng, 20) for number in pair], rng.randrange(40_000)
        assert run(lines, numbers, max_cost, translated=True) == run(lines, numbers, max_cost, translated=False), lines
