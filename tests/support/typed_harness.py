"""Compile and run typed programs every way, and compare each run with the tree evaluator.

python -m tests.support.typed_harness nova 0 5000       hunt through seeds 0 to 4999, and shrink the first failure

The other kinds of program are `func`, `starlight`, `aliases` and `moves`.
"""

import random
import sys
from typing import NamedTuple

import machine
from compiler import pipeline
from compiler.diagnostics import CompileError
from compiler.languages import LANGUAGES
from compiler.options import LEVELS, Options
from compiler.source import Source
from tests.support.typed_aliases import Aliases
from tests.support.typed_moves import Moves
from tests.support.typed_programs import INPUT, Func, Nova, StarLight

ENGINES = (("loop", True), ("python", True), ("python", False))  # and whether the run is metered
TOO_LONG = machine.Limits(max_cost=20_000, timeout=2, max_memory=100)


class Outcome(NamedTuple):
    output: str
    message: str | None = None
    place: tuple[int, int] | None = None
    cost: int | None = None
    calls: tuple = ()


def generate(kind, seed):
    writer = {"func": Func, "nova": Nova, "starlight": StarLight, "aliases": Aliases, "moves": Moves}[kind]
    return writer(random.Random(f"{kind} {seed}")).program()


def analyse(text, language):
    return pipeline.analyse(Source("test", text), LANGUAGES[language])


def build(text, language="nova", level="2", verify=True):
    return assemble(analyse(text, language), level, verify)


def assemble(checked, level, verify=True):
    return machine.assemble(pipeline.generate(checked, Options(level, "typed", verify=verify)).text)


def run(program, engine="auto", metered=True, stdin=INPUT, **limits):
    console = machine.Console.of_text(stdin)
    try:
        cost = machine.run(program, console, engine, machine.Limits(**limits), metered=metered).cost
    except (machine.RunError, machine.LimitError) as error:
        if isinstance(error, machine.LimitError) and "max_cost" not in limits:  # time runs out at no fixed place
            return Outcome(console.output, error.message, cost=error.cost)
        place, calls = error.trace.place, (error.trace.depth, *(call.line for call in error.trace.calls))
        return Outcome(console.output, error.message, place and (place.line, place.column), error.cost, calls)
    return Outcome(console.output, cost=cost)


def evaluate(checked, stdin=INPUT):
    console = machine.Console.of_text(stdin)
    try:
        checked.language.front_end.evaluate(checked.tree, console, machine.Limits())
    except machine.RunError as error:
        return Outcome(console.output, error.message, (error.span.line, error.span.column))
    return Outcome(console.output)


def check(text, language, levels=LEVELS):
    """Assert that every level and engine agrees with the evaluator. Gives the outcome; None if it is too long."""
    checked = analyse(text, language)
    programs = {level: assemble(checked, level) for level in levels}
    try:
        machine.run(programs[levels[0]], machine.Console.of_text(INPUT), "loop", TOO_LONG)
    except machine.LimitError:
        return None
    except machine.RunError:
        pass
    expected = evaluate(checked)
    for level, program in programs.items():
        looped, metered, unmetered = (run(program, *engine) for engine in ENGINES)
        assert looped[:3] == expected[:3], f"-O{level} differs from the evaluator"
        assert metered == looped, f"the engines differ at -O{level}"
        assert unmetered._replace(cost=looped.cost) == looped, f"the unmetered run differs at -O{level}"
        timed = run(program, "python", False, timeout=600)
        assert timed == unmetered, f"the run with a time limit differs at -O{level}"
        most = looped.cost * 2 // 3
        assert run(program, "python", max_cost=most) == run(program, "loop", max_cost=most), (
            f"limits differ at -O{level}"
        )
    return expected


def _fails(text, language):
    try:
        check(text, language)
    except CompileError:
        return False
    except Exception:
        return True
    return False


def shrink(text, language):
    """Delete runs of lines for as long as the program stays valid and fails."""
    lines = text.split("\n")
    for length in (16, 8, 6, 5, 4, 3, 2, 1, 4, 3, 2, 1):
        for start in reversed(range(len(lines))):
            shorter = lines[:start] + lines[start + length :]
            if len(shorter) < len(lines) and _fails("\n".join(shorter), language):
                lines = shorter
    return "\n".join(lines)


def main(kind, first, end):
    language = "nova" if kind in ("aliases", "moves") else kind
    outcomes = []
    for seed in range(int(first), int(end)):
        text = generate(kind, seed)
        try:
            outcomes.append(check(text, language))
        except CompileError:
            print(f"seed {seed} is not valid")
            raise
        except Exception:
            text = shrink(text, language)
            print(f"seed {seed}:\n{text}")
            check(text, language)
    finished = [outcome for outcome in outcomes if outcome]
    print(f"{len(finished)} agree, of which {sum(bool(each.message) for each in finished)} end in an error")


if __name__ == "__main__":
    main(*sys.argv[1:])
