"""One seed's code file, and the comparison of the engines on it."""

import random
from typing import NamedTuple

import machine
from machine.limits import Watch
from machine.support.jit import FULL, LIGHT, QUICK
from machine.typed.engines.native.engine import NativeProgram
from machine.typed.engines.native.shapes import Shapeless, Shapes
from machine.typed.engines.run import ILL_TYPED, TypedRun
from tests.support.typed_engines.code import RandomCode, mutate
from tests.support.typed_harness import INPUT, build, generate

KINDS = ("func", "nova", "starlight", "aliases", "code", "mutant", "mutant")
MOST_COST = 10_000
GUARD = {"timeout": 0.5, "max_memory": 50}  # for code that doubles a string for ever

# The one known difference, which the manual states. The summary counts it.
NEIGHBOUR = "uses `none` as an object, which unmetered python blames on another instruction of the expression"


class Ending(NamedTuple):
    """All that can be seen of a run."""

    output: str
    cost: int | None
    error: str | None = None
    instruction: int | None = None
    calls: tuple = ()


def effort_of(seed):
    """Full optimisation for one seed in ten, and light for another."""
    return {0: FULL, 1: LIGHT}.get(seed % 10, QUICK)


def case_of(seed):
    """The kind of the seed, and its assembled program."""
    chance, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    if kind == "code":
        return kind, machine.assemble(RandomCode(chance).text())
    source = chance.choice(KINDS[:4]) if kind == "mutant" else kind
    language = "nova" if source == "aliases" else source
    program = build(generate(source, seed), language, chance.choice("0012"), verify=False)
    if kind == "mutant":
        for _ in range(chance.randint(1, 4)):
            program = _mutant_of(program, chance)
    return kind, program


def _mutant_of(program, chance):
    for _ in range(10):
        text = mutate(program.text, chance)
        try:
            if text != program.text:
                return machine.assemble(text)
        except machine.CodeError:
            pass
    return program


def ending(run, stdin=INPUT, **limits):
    """`run` takes a console and limits, and gives the cost."""
    console = machine.Console.of_text(stdin)
    try:
        cost = run(console, machine.Limits(**limits))
    except (machine.RunError, machine.LimitError) as error:
        calls = (error.trace.depth, *((call.callee, call.line) for call in error.trace.calls))
        return Ending(console.output, error.cost, f"{type(error).__name__}: {error.message}", error.instruction, calls)
    return Ending(console.output, cost)


def on_engine(program, engine, metered=True):
    return lambda console, limits: machine.run(program, console, engine, limits, metered=metered).cost


def natively(program, effort=QUICK, metered=True, collects_always=True):
    """Raises Shapeless, where `machine.run` would choose the loop engine."""
    compiled = NativeProgram(Shapes(program), metered, effort)
    return lambda console, limits: compiled.execute(TypedRun(program, console, Watch(limits, console)), collects_always)


def compare(seed):
    """Assert that the engines agree. Gives the seed's kind and how its run ended, in a few words."""
    kind, program = case_of(seed)
    loop = on_engine(program, "loop")
    expected = ending(loop, max_cost=MOST_COST, **GUARD)
    if expected.error and (" time limit" in expected.error or "memory" in expected.error):
        return kind, "skipped: too large"
    is_endless = bool(expected.error) and "cost limit" in expected.error
    metered = is_endless or seed % 3 > 0
    try:
        native = natively(program, effort_of(seed), metered, collects_always=seed % 4 > 0)
        summary = "cost limit" if is_endless else "error" if expected.error else "finished"
    except Shapeless:
        assert kind == "mutant", "the shapes of well-typed code were not found"
        native, summary = on_engine(program, "native"), "ill-typed, so on the loop engine"
    engines = {"native": native, "python": on_engine(program, "python", metered)}
    for name, run in engines.items():
        if metered:
            _assert_same(name, ending(run, max_cost=MOST_COST if is_endless else None), expected)
        else:
            found = ending(run)._replace(cost=None)
            if name == "python" and ILL_TYPED in str(found.error) and found.instruction != expected.instruction:
                found, summary = found._replace(instruction=expected.instruction), NEIGHBOUR
            _assert_same(f"unmetered {name}", found, expected._replace(cost=None))
    if metered:
        for most in (expected.cost - 1, random.Random(seed).randrange(expected.cost)):
            limited = ending(loop, max_cost=most)
            for name, run in engines.items():
                _assert_same(f"{name} with max_cost={most}", ending(run, max_cost=most), limited)
    return kind, summary


def _assert_same(what, found, expected):
    differing = [name for name, value in found._asdict().items() if value != getattr(expected, name)]
    shown = [
        f"{name} {str(getattr(found, name))[-200:]!r}, not {str(getattr(expected, name))[-200:]!r}"
        for name in differing
    ]
    assert not differing, f"{what} gives {'; '.join(shown)}"
