"""The pass manager, the lists of passes, and the budgets of compile-time evaluation."""

import pytest

from compiler.analysis.loops import find_loops
from compiler.ir.interpreter import interpret
from compiler.ir.printer import format_module
from compiler.languages import LANGUAGES
from compiler.options import LEVELS, Options
from compiler.passes import PASSES, schedule
from compiler.passes.schedule import Pass
from compiler.source import Source
from machine import Console
from machine.errors import LimitError
from tests.support.optimiser import optimise
from tests.support.paths import ROOT

IMP = LANGUAGES["imp"].front_end
SUM = "READ n; s := 0; FOR i FROM 1 TO n DO s := s + i; ENDFOR WRITE s;"


def lowered(commands):
    return IMP.lower(IMP.analyse(Source("test", f"PROGRAM IS n, s, t[0:999999] IN {commands} END"))[0])


def optimised(commands, level="2", disabled=(), stop_after=None):
    module = lowered(commands)
    optimise(module, Options(level, disabled=frozenset(disabled), verify=True), stop_after)
    return module


def loops(module):
    return len(find_loops(module.main))


def test_every_pass_is_scheduled_and_documented():
    named = {name for language in LANGUAGES for level in LEVELS for name in schedule(language, level)}
    assert named == set(PASSES)
    page = (ROOT / "docs" / "optimiser.md").read_text("utf-8")
    assert [name for name in PASSES if f"| `{name}` |" not in page] == []


def test_level_0_changes_nothing():
    assert format_module(optimised(SUM, "0")) == format_module(lowered(SUM))


def test_a_pass_can_be_switched_off():
    assert (loops(optimised(SUM)), loops(optimised(SUM, disabled=["close_loops"]))) == (0, 1)


def test_stopping_after_a_pass():
    assert (loops(optimised(SUM, stop_after="inline")), loops(optimised(SUM, stop_after="close_loops"))) == (1, 0)


def test_a_pass_is_not_repeated_on_what_has_not_changed(monkeypatch):
    ran = []
    monkeypatch.setattr(Pass, "run", lambda self, unit, options: ran.append(self.name))
    optimise(lowered(SUM), Options())
    assert ran == list(dict.fromkeys(schedule("imp", "2")))


def test_loop_passes_are_spared_a_program_without_loops(monkeypatch):
    ran = []
    monkeypatch.setattr(Pass, "run", lambda self, unit, options: ran.append(self.name))
    optimise(lowered("READ n; WRITE n;"), Options())
    assert "promote" in ran and "rotate_loops" not in ran and "evaluate" not in ran


def test_the_verifier_names_the_pass_at_fault(monkeypatch):
    def lose_the_read(self, function, options):
        del function.blocks[0].body[0]
        return True

    monkeypatch.setattr(Pass, "run", lose_the_read)
    with pytest.raises(AssertionError, match="the pass promote broke the IR"):
        optimised(SUM)


@pytest.mark.parametrize("level", "12s")
@pytest.mark.parametrize(
    "commands",
    [
        "n := 1; WHILE n > 0 DO n := 1; ENDWHILE",
        "WHILE 1 > 0 DO WHILE 1 > 0 DO n := 1; ENDWHILE ENDWHILE",
        "READ n; REPEAT n := n + 2; UNTIL n = 5;",
        "READ n; s := 5; WHILE s != n DO s := s + 1; ENDWHILE",
        "READ n; s := 5; WHILE s >= n DO s := s - n; ENDWHILE",
        "READ n; s := 5; WHILE s != n DO IF s > n THEN s := s - n; ELSE n := n - s; ENDIF ENDWHILE",
        "READ n; s := 0; WHILE s < 9 DO s := s + n; ENDWHILE",
        "READ n; WHILE n >= 0 DO n := n - 1; ENDWHILE",
    ],
)
def test_a_loop_that_never_ends_still_never_ends(commands, level):
    with pytest.raises(LimitError):
        interpret(optimised(commands, level), Console("0"), max_blocks=500)


@pytest.mark.parametrize(
    "commands",
    [
        "s := 1; FOR i FROM 1 TO 1000000000 DO s := s * 5; s := s % 1009; ENDFOR WRITE s;",  # too many steps
        "FOR i FROM 1 TO 5000 DO WRITE i; ENDFOR",  # too much output
        "FOR i FROM 1 TO 5000 DO t[i] := i; ENDFOR READ n; WRITE t[n];",  # too much memory
        "s := 3; FOR i FROM 1 TO 100 DO s := s * s; ENDFOR WRITE s;",  # too large a number
    ],
)
def test_evaluation_gives_up_within_its_budgets(commands):
    assert loops(optimised(commands)) == 1
