"""Ask what an LR parser would do with some tokens, without running an action or disturbing the parser.

The row of the current state in an LALR table lists too much, since states with different lookaheads were merged.
Playing the reductions through to a shift gives only tokens that can really come next. This serves both "expected ..."
and repairs.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol

END = "$end"


class Reduction(Protocol):
    name: str
    len: int


class Predictor(NamedTuple):
    """In `actions`, n > 0 shifts to state n, n < 0 reduces by production -n, and 0 accepts."""

    actions: Mapping[int, Mapping[str, int | None]]
    gotos: Mapping[int, Mapping[str, int]]
    productions: Sequence[Reduction]
    states: Sequence[int]

    def reach(self, token_types: Iterable[str]) -> int:
        """How many of these tokens the parser would take."""
        taken = 0
        states = list(self.states)
        for token_type in token_types:
            while (action := self.actions[states[-1]].get(token_type)) is not None and action < 0:
                production = self.productions[-action]
                del states[len(states) - production.len :]
                states.append(self.gotos[states[-1]][production.name])
            if action is None:
                break
            states.append(action)
            taken += 1
        return taken

    def can_recover(self) -> bool:
        """Whether some construct that is still open has an `error` production."""
        return any("error" in self.actions[state] for state in self.states)
