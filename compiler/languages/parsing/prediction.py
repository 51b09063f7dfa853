"""Ask what an LR parser would do with some tokens, without running an action or disturbing the parser.

The row of the current state in an LALR table lists too much, since states with different lookaheads were merged.
Playing the reductions through to a shift gives only tokens that can really come next. This serves both "expected ..."
and repairs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple, Protocol

from compiler.languages.parsing.tokens import END, Token

_EVIDENCE = 6  # a repair is believed if this many tokens parse after it


class Reduction(Protocol):
    name: str
    len: int


class Repair(NamedTuple):
    """Feed the parser `inserted`, then the tokens from number `resume`; it gets as far as token number `reach`."""

    inserted: str | None
    resume: int
    reach: int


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

    def best_repair(self, tokens: Sequence[Token], index: int, insertable: Sequence[str]) -> Repair | None:
        """Of inserting a token at `index`, deleting the one there and replacing it, whichever parses furthest."""
        choices: list[tuple[str | None, int]] = [(token_type, index) for token_type in insertable]
        if index < len(tokens) and tokens[index].text != ";":  # without it two statements would merge
            choices += [(token_type, index + 1) for token_type in (None, *insertable)]
        repairs = []
        for inserted, resume in choices:
            opening = [inserted] if inserted else []
            rest = (tokens[position].type for position in range(resume, len(tokens)))
            reach = resume - len(opening) + self.reach(chain(opening, rest, [END]))
            if reach > len(tokens):
                return Repair(inserted, resume, reach)
            if reach >= resume + _EVIDENCE:
                repairs.append(Repair(inserted, resume, reach))
        return max(repairs, key=lambda repair: repair.reach, default=None)


def summarise(
    expected: Sequence[str],
    phrases: Mapping[str, Sequence[str]],
    groups: Mapping[str, Sequence[str]],
    describe: Callable[[str], str],
) -> str:
    """Put token types into words. A phrase stands for all the tokens that start it, and a group for three or more."""
    names = []
    for phrase, starters in phrases.items():
        if all(starter in expected for starter in starters if starter not in ("error", "<empty>")):
            names.append(phrase)
            expected = [token_type for token_type in expected if token_type not in starters]
    for group, members in groups.items():
        if sum(member in expected for member in members) >= 3:
            names.append(group)
            expected = [token_type for token_type in expected if token_type not in members]
    names = list(dict.fromkeys([*names, *map(describe, expected)]))
    return f"{', '.join(names[:-1])} or {names[-1]}" if len(names) > 1 else "".join(names)
