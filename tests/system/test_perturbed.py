"""Programs near the patterns of the passes are compiled rightly, and the hunt notices each kind of planted fault."""

from random import Random

import pytest

from compiler.options import Options
from compiler.passes.memory import promote
from tests.support.perturbed import __main__ as command
from tests.support.perturbed.perturbations import PERTURBATIONS
from tests.support.perturbed.programs import ALL_SHAPES, lines_of_shape, program_of
from tests.support.perturbed.trial import report, trial
from tests.support.random_programs import analyse, expected_run

SUM = "PROGRAM IS a, b, s IN READ a; READ b; s := a + b; WRITE s; END"


@pytest.mark.parametrize("seed", range(len(ALL_SHAPES)))
def test_one_program_of_each_shape(seed):
    program = program_of(seed)
    outcome = trial(program.tree, program.runs, program.options)
    assert outcome.failure is None, report(program, outcome.failure)
    assert outcome.ran


def test_a_seed_always_gives_the_same_program_and_inputs():
    assert program_of(7)._replace(tree=None) == program_of(7)._replace(tree=None)


@pytest.mark.parametrize("perturb", dict.fromkeys(PERTURBATIONS))
def test_every_perturbation_changes_a_program(perturb):
    random = Random(0)
    lines = lines_of_shape("FOR i FROM 1 TO n DO IF a < 2 THEN s := s + t[k]; ENDIF WRITE s; ENDFOR", random)
    assert any(perturb(lines[:], random) != lines for _ in range(10))


def plant(monkeypatch, replacement, op="add"):
    """Make `promote` turn every `op` into another operation."""
    real = promote.promote

    def faulty(unit, options):
        changed = real(unit, options)
        for instruction in unit.instructions():
            if instruction.op == op:
                instruction.op = replacement()
        return changed

    monkeypatch.setattr(promote, "promote", faulty)


def failure_of(code, given, **limits):
    tree = analyse("imp", code)
    options = Options("1", disabled=frozenset(["remove_dead_code"]))
    return trial(tree, [expected_run("imp", tree, given)], options, **limits).failure


def never():
    while True:
        pass


@pytest.mark.parametrize(
    ("code", "given", "replacement", "kind"),
    [
        (SUM, "5 3", lambda: "sub", "wrong output"),
        (SUM.replace("WRITE s", "s := s - b; s := b - s; WRITE s"), f"{2**200} 3", lambda: "div", "dear run"),
        (SUM, "5 3", lambda: 1 // 0, "ZeroDivisionError"),
    ],
)
def test_a_planted_fault_is_flagged(monkeypatch, code, given, replacement, kind):
    assert failure_of(code, given) is None
    plant(monkeypatch, replacement)
    assert failure_of(code, given).kind.startswith(kind)


def test_an_address_out_of_range_is_flagged(monkeypatch):
    code = "PROGRAM IS a, b, t[0:9] IN READ a; READ b; a := a - b; READ t[a]; WRITE t[0]; END"
    given = f"{2**70} {2**70} 5"
    assert failure_of(code, given) is None
    plant(monkeypatch, lambda: "add", op="sub")
    assert failure_of(code, given).kind == "fault"


def test_a_compile_that_hangs_is_stopped(monkeypatch):
    plant(monkeypatch, never)
    assert failure_of(SUM, "5 3", seconds=0.05).kind == "slow compile"


def test_the_command_counts_passes_and_saves_a_shrunk_failure(monkeypatch, tmp_path, capsys):
    assert command.main(["0", "2", "--save", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert "      2 promote\n" in printed and "0 of 2 programs failed" in printed

    plant(monkeypatch, lambda: "sub")
    assert command.main(["0", "1", "--save", str(tmp_path)]) == 1
    saved = (tmp_path / "seed_0.imp").read_text()
    code = [line for line in saved.splitlines() if not line.startswith("#")]
    assert "promote" in saved and len(code) < program_of(0).code.count("\n")
