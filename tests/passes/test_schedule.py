"""The pass manager, the lists of passes, and the budgets of compile-time evaluation."""

import pytest

from compiler.analysis.loops import canonical_loops, find_loops
from compiler.ir.interpreter import interpret
from compiler.ir.printer import format_module
from compiler.languages import LANGUAGES
from compiler.options import LEVELS, Options
from compiler.passes import manager
from compiler.passes.scalar.support.worklist import Worklist
from compiler.passes.schedule import HIDES, PREPARES, SCHEDULES
from compiler.passes.table import PASSES, SUMMARIES, Pass
from compiler.source import Source
from machine import Console
from machine.errors import LimitError
from tests.support.optimiser import optimise, schedule, turns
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


ORDERS = [
    [name for phase in phases for name in phase.passes] for levels in SCHEDULES.values() for phases in levels.values()
]


def test_every_pass_is_scheduled_and_documented():
    named = {name for family in SCHEDULES for level in LEVELS for name in manager.scheduled(family, level)}
    assert named == set(SUMMARIES)
    page = (ROOT / "docs/internals/optimiser.md").read_text("utf-8")
    assert [name for name in SUMMARIES if f"| `{name}` |" not in page] == []


@pytest.mark.parametrize(("first", "second"), PREPARES)
def test_a_pass_comes_after_what_prepares_for_it(first, second):
    orders = [order for order in ORDERS if first in order and second in order]
    assert orders
    assert all(order.index(first) < order.index(second) for order in orders)


@pytest.mark.parametrize(("first", "second"), HIDES)
def test_a_pass_is_over_before_its_facts_are_hidden(first, second):
    orders = [order for order in ORDERS if first in order and second in order]
    assert orders
    assert all(first not in order[order.index(second) :] for order in orders)


def test_loop_passes_run_only_where_loops_are_kept_in_form():
    phases = [phase for levels in SCHEDULES.values() for phases in levels.values() for phase in phases]
    assert [
        name for phase in phases for name in phase.passes if PASSES[name].needs_loops and not phase.keeps_loops
    ] == []


def test_loops_keep_their_form_through_the_loop_phases():
    module = lowered(
        "READ n; REPEAT WRITE n; REPEAT READ s; UNTIL s = 0; n := n - 1; UNTIL n = 0; READ n; READ s;"
        "WHILE s != n DO IF s > n THEN s := s - n; ELSE n := n - s; ENDIF READ n; ENDWHILE"
    )
    checked = 0
    for step, turn in zip(manager.steps("natural", "2"), turns(module, Options()), strict=True):
        if step.phase.keeps_loops and turn.name == "simplify":
            assert len(canonical_loops(module.main)) == loops(module) == 3
            checked += 1
    assert checked


def test_the_verifier_notices_what_the_worklist_misses(monkeypatch):
    monkeypatch.setattr(Worklist, "push", lambda self, instructions: None)
    with pytest.raises(manager.PassError, match="missed"):
        optimised("READ n; n := n + 1; s := n + 2; n := n * n; WRITE s;")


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
    assert "promote" in ran and len(ran) < len(schedule("imp", "2"))
    # The simplifier changes something at first, and again when the loops' empty blocks go.
    assert ran.count("promote") <= 2 and ran.count("hoist_invariants") == 1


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
