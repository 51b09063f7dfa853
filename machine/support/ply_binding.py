"""All contact with PLY: how rules are declared to it, and how its scanners and tables are built.

They are built once for each class, in memory. Every parse has a scanner and a parser of its own, so threads can share
the rest.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, Protocol, TypeVar

from ply import lex, yacc

from machine.support.chains import skip_chains

_Method = TypeVar("_Method", bound=Callable[..., Any])
_Class = TypeVar("_Class")
_Built = TypeVar("_Built")


class RawToken(Protocol):
    """What a lexer rule gets from PLY. The rule returns it, perhaps with another type or value, or None to drop it."""

    type: str
    value: Any
    lexpos: int
    lexer: Any


class Production(Protocol):
    """What a grammar action gets from PLY: `p[1]` and on are the right side, and `p[0]` takes the result."""

    slice: list[Any]
    stack: list[Any]

    def __getitem__(self, index: int) -> Any: ...
    def __setitem__(self, index: int, value: Any) -> None: ...
    def __len__(self) -> int: ...


def pattern(expression: str) -> Callable[[_Method], _Method]:
    """Give a lexer rule its regular expression. PLY reads it as verbose, so spaces and `#` need escaping."""
    return lex.TOKEN(expression)  # type: ignore[no-any-return]


def rule(*productions: str) -> Callable[[_Method], _Method]:
    """Give an action its productions, in PLY's notation. A quoted symbol, such as `':='`, stands for its token."""

    def attach(action: _Method) -> _Method:
        action.__doc__ = "\n".join(productions)  # a real docstring would be lost under `python -OO`
        return action

    return attach


def pass_on(*productions: str) -> Callable[[Any, Production], None]:
    """The action of productions that build nothing, such as `value : number`: the result is their first symbol's."""

    @rule(*productions)
    def action(grammar: object, p: Production) -> None:
        p[0] = p[1]

    vars(action)["passes_on"] = True  # lets `Grammar` take a short cut
    return action


def once_per_class(build: Callable[[_Class], _Built]) -> Callable[[_Class], _Built]:
    """`functools.cache`, with a signature that does not make mypy doubt that a class is hashable."""
    return cache(build)


def build_scanner(rules: object) -> Any:
    """A PLY lexer for the `t_` attributes of `rules`."""
    # `optimize` skips PLY's reading of our source files; with `lextab` off it writes nothing.
    return lex.lex(object=rules, optimize=True, lextab=False)


class Tables:
    """PLY's `grammar` and its LALR(1) `table`. `yacc.yacc` would hide conflicts and look for cached files."""

    def __init__(
        self,
        token_types: Sequence[str],
        spellings: Mapping[str, str],
        precedence: Sequence[Sequence[str]],
        actions: Mapping[str, object],
        start: str,
    ) -> None:
        quoted = {f"'{spelling}'": token_type for spelling, token_type in spellings.items()}
        grammar = self.grammar = yacc.Grammar(token_types)
        for level, (associativity, *terminals) in enumerate(precedence, 1):
            for terminal in terminals:
                grammar.set_precedence(spellings.get(terminal, terminal), associativity, level)
        for name, action in actions.items():
            for _, _, nonterminal, symbols in yacc.parse_grammar(action.__doc__, name, 0):
                grammar.add_production(nonterminal, [quoted.get(symbol, symbol) for symbol in symbols], name, name)
        grammar.set_start(start)
        for symbol, production in grammar.undefined_symbols():
            raise yacc.GrammarError(f"{production.func} uses {symbol}, which is neither a token nor a rule")
        self.table = _TableBuilder(grammar)
        passing_on = {
            number
            for number, production in enumerate(self.table.lr_productions)
            if production.len == 1 and hasattr(actions.get(production.func), "passes_on")
        }
        self._actions, self._reductions = skip_chains(self.table, passing_on)

    def conflicts(self) -> list[str]:
        return [
            *(f"shift/reduce on {token} in state {state}" for state, token, _ in self.table.sr_conflicts),
            *(f"reduce/reduce between ({chosen}) and ({other})" for _, chosen, other in self.table.rr_conflicts),
            *(f"{name} cannot be reached" for name in self.grammar.find_unreachable()),
        ]

    def new_parser(self, reducer: Callable[[str, Sequence[str]], object], on_error: object) -> Any:
        """A PLY parser. `reducer` gives what to call for a production, from its action's name and its right side."""
        own = yacc.LRTable()
        own.lr_action, own.lr_goto, own.lr_productions = self._actions, self.table.lr_goto, []
        for production, symbol in self._reductions:
            bound = yacc.MiniProduction(production.str, symbol, production.len, production.func, "", 0)
            if production.func:
                bound.callable = reducer(production.func, production.prod)
            own.lr_productions.append(bound)
        return yacc.LRParser(own, on_error)


class _TableBuilder(yacc.LRGeneratedTable):  # type: ignore[misc]
    """PLY's table builder, less the two linear searches that are half its time. Every start of the compiler pays it."""

    def __init__(self, grammar: Any) -> None:
        self._gotos: dict[int, dict[str, Any]] = {}
        super().__init__(grammar, "LALR")

    def lr0_goto(self, items: list[Any], symbol: str) -> Any:
        """Ask PLY only about the symbols that can follow in this state, and only once."""
        gotos = self._gotos.get(id(items))
        if gotos is None:
            gotos = self._gotos[id(items)] = {item.lr_next.lr_before: None for item in items if item.lr_next}
        if symbol in gotos and gotos[symbol] is None:
            gotos[symbol] = super().lr0_goto(items, symbol)
        return gotos.get(symbol)

    def add_lookaheads(self, lookbacks: dict[Any, Any], follow_sets: dict[Any, list[str]]) -> None:
        """As PLY's own, but each item's lookaheads are the keys of a dict rather than a list to search."""
        for transition, places in lookbacks.items():
            follow = dict.fromkeys(follow_sets.get(transition, ()))
            for state, item in places:
                item.lookaheads.setdefault(state, {}).update(follow)
