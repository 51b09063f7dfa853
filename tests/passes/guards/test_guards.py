"""Near misses: code that a pass would get wrong but for one guard. `NAME.txt` holds those of a pass or an analysis.

    === what the guard stops | options
    an imp program, a nova program, or IR
    ? an input
    ? another

Only behaviour is checked, so a pass is free to rewrite a case in any sound way. An imp program is tried twice: with
only its passes after a little tidying, and with the whole schedule. A case that lists no inputs gets seeded small ones,
and cells that were never set hold 0. A nova program is compiled whole, and its first input is 3.

The options, all optional, are a level such as `-Os`, a target, the passes to run (by default the one that the file is
named after), and for IR `unchanged`, where a rewrite would do a harm that the interpreter cannot show.

`make mutants` shows which guards have no case.
"""

from pathlib import Path
from random import Random
from typing import NamedTuple

import pytest

from compiler.ir.interpreter import interpret
from compiler.ir.printer import format_module
from compiler.ir.verifier import verify
from compiler.languages import LANGUAGES
from compiler.options import Options
from compiler.passes.table import SUMMARIES
from compiler.source import Source
from machine import Console
from machine.errors import LimitError
from tests.passes.test_ir_files import read
from tests.support import typed_harness as harness
from tests.support.optimiser import optimise, run_pass

FOLDER = Path(__file__).parent
IMP = LANGUAGES["imp"].front_end
TIDYING = ["promote", "propagate_constants", "rewrite", "remove_dead_code", "simplify"]
MAX_BLOCKS = 400  # a case that runs longer counts as endless, and must stay so
MAX_ENDLESS = 4  # such inputs that are tried again
SLACK = 5  # a pass may add blocks


class Case(NamedTuple):
    title: str
    code: str
    inputs: list[str]
    passes: list[str]
    options: Options
    is_unchanged: bool

    @property
    def language(self):
        return "imp" if "PROGRAM" in self.code else "nova" if "func main" in self.code else "ir"


def seeded_inputs():
    random = Random(0)
    return [" ".join(str(random.randrange(limit)) for _ in range(24)) for limit in (1, *(2, 3, 4, 6, 9, 12) * 3)]


SEEDED_INPUTS = seeded_inputs()


def parse_case(name, text):
    heading, *lines = text.splitlines()
    title, _, after = heading.partition(" | ")
    words = after.split()
    level = next((word[2:] for word in words if word.startswith("-O")), "2")
    target = "reg6" if "reg6" in words else "acc8"
    passes = [word for word in words if word not in (f"-O{level}", target, "unchanged")] or [name] * (name in SUMMARIES)
    inputs = [line[1:] for line in lines if line.startswith("?")] or SEEDED_INPUTS
    code = "\n".join(line for line in lines if not line.startswith("?"))
    return Case(f"{name}: {title}", code, inputs, passes, Options(level, target, verify=True), "unchanged" in words)


def output(module, given, max_blocks):
    """None if the run does not end."""
    console = Console.of_text(given)
    try:
        interpret(module, console, max_blocks)
    except LimitError:
        return None
    return console.output


def after_passes(module, names, options):
    for name in names:
        run_pass(name, module, options)
        verify(module)
    return module


def lowered(case):
    return read(case.code) if case.language == "ir" else IMP.lower(IMP.analyse(Source("guard", case.code))[0])


def assert_same_behaviour(case, module):
    plain, endless = lowered(case), 0
    for given in case.inputs:
        expected = output(plain, given, MAX_BLOCKS)
        endless += expected is None
        if expected is not None:
            assert output(module, given, SLACK * MAX_BLOCKS) == expected, f"on the input {given}"
        elif endless <= MAX_ENDLESS:
            assert output(module, given, MAX_BLOCKS) is None, f"the input {given} now ends"
    assert endless < len(case.inputs), "the case never ends"


CASES = [
    parse_case(path.stem, text)
    for path in sorted(FOLDER.glob("*.txt"))
    for text in path.read_text(encoding="utf-8").split("=== ")[1:]
]


def cases_in(*languages):
    return [case for case in CASES if case.language in languages]


@pytest.mark.parametrize("case", [case for case in cases_in("imp", "ir") if case.passes], ids=lambda case: case.title)
def test_passes_alone(case):
    names = TIDYING + case.passes if case.language == "imp" else case.passes
    module = after_passes(lowered(case), names, case.options)
    if case.is_unchanged:
        assert format_module(module) == format_module(lowered(case))
    else:
        assert_same_behaviour(case, module)


@pytest.mark.parametrize("case", cases_in("imp"), ids=lambda case: f"of {case.title}")
def test_whole_schedule(case):
    module = lowered(case)
    optimise(module, case.options)
    assert_same_behaviour(case, module)


@pytest.mark.parametrize("case", cases_in("nova"), ids=lambda case: case.title)
def test_typed(case):
    checked = harness.analyse(case.code, "nova")
    outcome = harness.run(harness.assemble(checked, case.options.level), "loop", max_cost=10_000)
    assert outcome[:3] == harness.evaluate(checked)[:3]
