"""Random programs with more live values than registers, against the tree evaluator."""

import pytest

from compiler.options import Options
from tests.support.crowded_programs import crowded_program
from tests.support.random_programs import analyse, attempt


def failure(seed, options):
    program = crowded_program(seed)
    return attempt("imp", analyse("imp", program.code), program.runs, options)


@pytest.mark.parametrize("seed", [3, 7, 9, 11, 15, 17, 21, 23])
def test_at_o2(target, seed):
    assert not failure(seed, Options("2", target))


@pytest.mark.parametrize(("level", "seed"), [("0", 3), ("1", 17), ("s", 23)])
def test_at_other_levels_with_calls(target, level, seed):
    assert not failure(seed, Options(level, target, frozenset({"inline"})))
