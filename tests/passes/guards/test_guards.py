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

import pytest

from compiler.ir.interpreter import interpret
from compiler.ir.printer import format_module
from machine import Console
from machine.errors import LimitError
from tests.support import typed_harness as harness
from tests.support.guard_cases import CASES, MAX_BLOCKS, TIDYING, after_passes, lowered
from tests.support.optimiser import optimise

MAX_ENDLESS = 4  # such inputs that are tried again
SLACK = 5  # a pass may add blocks


def output(module, given, max_blocks):
    """None if the run does not end."""
    console = Console.of_text(given)
    try:
        interpret(module, console, max_blocks)
    except LimitError:
        return None
    return console.output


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
