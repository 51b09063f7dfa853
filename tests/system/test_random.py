"""Random programs give the evaluator's output at every level on both machines."""

import pytest

from compiler.options import Options
from compiler.passes.memory import promote
from tests.support import random_programs as hunt
from tests.support.optimiser import optimise, schedule
from tests.support.perturbed import programs as perturbed


@pytest.mark.parametrize("seed", range(6))
def test_every_level_and_machine_agrees_with_the_evaluator(seed):
    program = hunt.program_of(seed)
    failure = hunt.find_failure(program)
    assert failure is None, hunt.report(program, failure)


@pytest.mark.parametrize("seed", range(4))
def test_mutants_of_the_examples_agree_with_the_evaluator(seed):
    program = hunt.mutant_of(seed)
    failure = hunt.find_failure(program, "2")
    assert failure is None, hunt.report(program, failure)


def test_random_programs_give_every_pass_work():
    idle = set(schedule("imp", "2"))
    for seed in (26, 60, 18, 58):  # these keep procedures, which a perturbed program seldom does
        idle -= hunt.passes_that_fire(hunt.program_of(seed))
    for seed in range(8 * len(perturbed.ALL_SHAPES)):
        idle -= optimise(hunt.lower("imp", perturbed.program_of(seed).tree), Options("2", hunt.TARGETS[seed % 2]))
        if not idle:
            break
    assert not idle, "add a shape for these to tests/support/perturbed/shapes.py"


def test_a_planted_fault_is_found_shrunk_and_blamed(monkeypatch):
    real = promote.promote

    def faulty(unit, options):
        changed = real(unit, options)
        for instruction in unit.instructions():
            if instruction.op == "mul":
                instruction.op = "add"
        return changed

    monkeypatch.setattr(promote, "promote", faulty)
    failure = seed = None
    for seed in range(1, 40, 2):
        program = hunt.program_of(seed, size=4)
        if failure := hunt.find_failure(program, "1", ["reg6"]):
            break
    assert failure.options == Options("1", "reg6", verify=True), seed
    code, smaller = hunt.shrink("alpha", program.code, failure)
    assert code.count("\n") <= 14 < program.code.count("\n")
    assert hunt.culprit("alpha", code, smaller).startswith("the pass promote")
