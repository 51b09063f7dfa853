"""How a loop is spelt must not decide what it costs: `respelt/NAME-SPELLING.imp` against `NAME-original.imp`."""

from functools import cache
from pathlib import Path

import pytest

import compiler

FOLDER = Path(__file__).parent / "respelt"
INPUTS = {"tiling": "1000 3", "goldbach": "600", "smallest_factor": "99400891"}
SPELLINGS = sorted(path.stem for path in FOLDER.glob("*.imp") if not path.stem.endswith("-original"))
# The pass that each algorithm depends on, lest all its spellings be equally slow.
PASSES = {"tiling": "batch_subtractions", "goldbach": "exit_early", "smallest_factor": "reduce_divisors"}
MARGINS = {
    "tiling-two_ifs": 1.11,  # it compares twice in each trip
}


@cache
def run(name, target, disabled=()):
    code = compiler.compile((FOLDER / f"{name}.imp").read_text(encoding="utf-8"), target=target, disabled=disabled)
    return compiler.run(code, INPUTS[name.partition("-")[0]])


@pytest.mark.parametrize("target", ["acc8", "reg6"])
@pytest.mark.parametrize("name", SPELLINGS)
def test_a_spelling_costs_about_as_much_as_the_original(name, target):
    original, respelt = run(name.partition("-")[0] + "-original", target), run(name, target)
    assert respelt.output == original.output
    assert respelt.cost <= MARGINS.get(name, 1.1) * original.cost


@pytest.mark.parametrize("algorithm", PASSES)
def test_the_original_gains_by_its_pass(algorithm):
    name = f"{algorithm}-original"
    assert run(name, "acc8", (PASSES[algorithm],)).cost > 1.5 * run(name, "acc8").cost
