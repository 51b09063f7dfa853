"""Random programs give the evaluator's output and errors at every level, and the same cost and calls on each engine."""

import pytest

from tests.support.typed_harness import check, generate


@pytest.mark.parametrize(("language", "count"), [("func", 15), ("nova", 15), ("starlight", 15)])
def test_every_level_and_engine_agrees_with_the_evaluator(language, count):
    outcomes = [outcome for seed in range(count) if (outcome := check(generate(language, seed), language))]
    failed = sum(outcome.message is not None for outcome in outcomes)
    assert len(outcomes) > count * 0.8
    assert 0 < failed < len(outcomes) * 0.7


def test_nova_makes_the_copies_that_can_be_seen():
    # Copies are placed before the optimiser runs, so many programs at one level find more than few at four.
    outcomes = [check(generate("aliases", seed), "nova", levels=("0",)) for seed in range(100, 160)]
    assert sum(outcome is not None for outcome in outcomes) > 50


def test_nova_moves_only_the_parts_that_are_not_needed():
    assert all(check(generate("moves", seed), "nova", levels=("0",)) for seed in range(30))
