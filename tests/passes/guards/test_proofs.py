"""Whatever the prover claims of the values in the programs of `algebra.txt` holds when they run.

A pass asks only a few questions, and may survive a wrong answer by luck. Here every pair of values is compared.
"""

from contextlib import suppress
from itertools import product

import pytest

from compiler.analysis.numeric.algebra import Algebra
from compiler.ir.interpreter import interpret
from compiler.ir.nodes import Const, Instruction, Type
from machine import Console
from machine.errors import LimitError
from tests.support.guard_cases import CASES, MAX_BLOCKS, TIDYING, after_passes, lowered


def checks(algebra, block):
    """Code that writes, for each `low + gap <= high` that is proved in the block, by how much it is false."""
    values = [each for each in algebra.values if algebra.dominators.dominates(algebra.homes[each], block)]
    values = [Const(0), *(each for each in values if each.op in ("read", "phi", "div", "mod"))]
    code = []
    for low, high, gap in product(values, values, (0, 1)):
        if algebra.proves(algebra.form(high) - algebra.form(low) - gap, block):
            raised = Instruction("add", (low, Const(gap)), Type.NAT)
            excess = Instruction("sub", (raised, high), Type.NAT)
            code += [raised, excess, Instruction("write", (excess,))]
    return code


@pytest.mark.parametrize(
    "case", [case for case in CASES if case.title.startswith("algebra:")], ids=lambda case: case.title
)
def test_what_is_proved_holds(case):
    module = after_passes(lowered(case), TIDYING if case.language == "imp" else [], case.options)
    algebra = Algebra(module.main)
    added = {
        block: checks(algebra, block) for block in module.main.blocks if any(each.op == "write" for each in block.body)
    }
    for block, code in added.items():
        block.body = [each for each in block.body if each.op != "write"] + code
    written = set()
    for given in case.inputs:
        console = Console.of_text(given)
        with suppress(LimitError):
            interpret(module, console, MAX_BLOCKS)
        written.update(console.output.split())
    assert written == {"0"}
