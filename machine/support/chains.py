"""Take chains of productions that build nothing, such as `operation : postfix` and `postfix : primary`, in one step.

Suppose that with the token `t` ahead, every state that follows an `A` reduces by `B : A`, which only passes its value
on. Then whatever reduces to `A` before a `t` may as well reduce to `B`. The parser ends up with the same stack and has
read no further, so it finds the same errors in the same states.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import Any, NamedTuple

Actions = dict[int, dict[str, int | None]]  # as in PLY: by state and token, `-n` to reduce by production `n`


class ChainedProduction(NamedTuple):
    """Run the action of one of PLY's productions, and call the result `symbol`."""

    production: Any
    symbol: str


def skip_chains(table: Any, passing_on: Collection[int]) -> tuple[Actions, list[ChainedProduction]]:
    """Actions to use in place of the table's, and the reductions that they number."""
    reductions = [ChainedProduction(production, production.name) for production in table.lr_productions]
    shortcuts: dict[int | None, dict[str, int]] = {}  # by an action that reduces, and then by the token
    ends = _ends_of_chains(table, passing_on)
    for number, production in enumerate(table.lr_productions):
        if end_before := ends.get(production.name):
            action_for = {}
            for symbol in dict.fromkeys(end_before.values()):
                action_for[symbol] = -len(reductions)
                reductions.append(ChainedProduction(production, symbol))
            shortcuts[-number] = {token: action_for[symbol] for token, symbol in end_before.items()}
    actions: Actions = dict(table.lr_action)
    for state, row in table.lr_action.items():
        if len(row) > 1 and not shortcuts.keys().isdisjoint(row.values()):  # PLY takes a lone action without looking
            actions[state] = {token: shortcuts.get(action, {}).get(token, action) for token, action in row.items()}
    return actions, reductions


def _ends_of_chains(table: Any, passing_on: Collection[int]) -> dict[str, dict[str, str]]:
    """For a nonterminal and the token after it, the nonterminal that it is sure to become."""
    states_after: dict[str, set[int]] = {}
    for gotos in table.lr_goto.values():
        for symbol, state in gotos.items():
            states_after.setdefault(symbol, set()).add(state)
    ends: dict[str, dict[str, str]] = {}
    for symbol, states in states_after.items():
        first, *others = [table.lr_action[state].items() for state in states]
        agreed = sorted(set(first).intersection(*others))
        ends[symbol] = {
            token: table.lr_productions[-action].name for token, action in agreed if action and -action in passing_on
        }
    for end_before in ends.values():
        for token in end_before:
            while further := ends[end_before[token]].get(token):
                end_before[token] = further
    return ends
