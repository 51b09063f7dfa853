"""The code generator on IR that the usual pipeline rarely hands it."""

import random

import pytest

from compiler.options import Options
from compiler.passes.table import SUMMARIES
from compiler.targets.register.analysis import overflow
from tests.support import random_programs as hunt


def failure(seed, target, disabled=()):
    program = hunt.program_of(seed)
    options = Options("2", target, frozenset(disabled), verify=True)
    return hunt.attempt(program.language, hunt.analyse(program.language, program.code), program.runs, options)


@pytest.mark.parametrize("seed", range(100, 104))
def test_with_half_the_passes_switched_off(seed, target):
    assert failure(seed, target, random.Random(seed).sample(list(SUMMARIES), len(SUMMARIES) // 2)) is None


@pytest.mark.parametrize("seed", range(200, 203))
def test_with_nearly_every_value_sent_to_memory(seed, target, monkeypatch):
    monkeypatch.setattr(overflow, "_MOST_ALIVE", 0)
    monkeypatch.setattr(overflow, "_LEAST_LIMIT", seed % 3)
    assert failure(seed, target) is None
