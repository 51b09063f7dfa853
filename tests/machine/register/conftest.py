"""Fixtures for the tests of the register machines."""

import pytest

from machine.register.engines.loop import LoopEngine


@pytest.fixture
def interpreted(monkeypatch):
    """The cost of each stretch that the loop engine runs, which shows how much a faster engine has left to it."""
    costs, advance = [], LoopEngine.advance

    def measured_advance(self, *arguments):
        before = self.state.cost
        advance(self, *arguments)
        costs.append(self.state.cost - before)

    monkeypatch.setattr(LoopEngine, "advance", measured_advance)
    return costs
