"""The base class of a language's grammar: one parse, with the spans of its nodes and its recovery from errors.

A syntax error is reported as "found X, expected Y". The parser then tries to mend the text by dropping a token or
adding one of the grammar's `insertable` ones. Failing that, PLY falls back on the grammar's `error` productions, such
as `statement : error ';'`; in these a terminal must follow `error`. Without one that applies, the parse ends. Either
way the errors are in the report, so a tree is to be trusted only once `Report.finish` has returned.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, ClassVar

from compiler.diagnostics import Report, quote
from compiler.languages.parsing.lexer import Lexer
from compiler.languages.parsing.prediction import Predictor, summarise
from compiler.languages.parsing.tokens import END, Token
from compiler.limits import MAX_ERRORS, MAX_NESTING
from compiler.source import Span
from machine.support.ply_binding import Production, Tables, once_per_class

_Action = Callable[[Production], None]


class _Symbol:
    """A token as PLY's parser wants it, with the attributes that `Grammar._reduce` also gives to nonterminals."""

    __slots__ = ("index", "lexer", "span", "type", "value")
    depth = 0

    def __init__(self, type: str, value: Any, span: Span, index: int) -> None:
        self.type = type
        self.value = value
        self.span = span
        self.index = index


class _Abandon(Exception):
    """Ends a parse that cannot go on."""


class Grammar:
    """One parse of one source. Subclasses add the `p_` actions; a class may inherit some of them."""

    lexer: ClassVar[type[Lexer]]
    start: ClassVar[str]
    opening: ClassVar[str | None] = None  # a token type fed before the text: PLY cannot recover on an empty stack
    precedence: ClassVar[tuple[tuple[str, ...], ...]] = ()  # as in PLY, loosest first
    mends: ClassVar[bool] = True  # whether to try a one-token repair before the `error` productions
    insertable: ClassVar[tuple[str, ...]] = ()  # token types that people leave out or confuse, likeliest first
    brackets: ClassVar[tuple[str, ...]] = ()  # token types that open or close blocks; skipping one loses the nesting
    phrases: ClassVar[dict[str, str]] = {}  # nonterminal -> what "expected" says for all the tokens that start it
    groups: ClassVar[dict[str, tuple[str, ...]]] = {}  # what "expected" says for three or more of these token types

    def __init__(self, report: Report) -> None:
        self.report = report
        self.source = report.source
        self.tokens: list[Token] = []
        self.damage: list[Span] = []  # text that was malformed, mended or skipped: a checker should not build on it
        self.nesting_lost_at = len(self.source.text)  # the offset from which the tree may have the wrong shape
        self._faults: list[Span] = []
        self._next = 0
        self._unfed_opening = self.opening
        self._parser: Any = None
        self._skipped = False
        self._resumed: set[tuple[str, int]] = set()

    @classmethod
    def conflicts(cls) -> list[str]:
        """What is wrong with the grammar: conflicts that precedence does not settle, and symbols out of use."""
        return _tables(cls).conflicts()

    def parse(self) -> Any:
        """The value of the start symbol, or None if the parser could not recover from an error."""
        lexer = self.lexer(self.report)
        self.tokens = lexer.scan()
        self._faults = lexer.faults
        self.damage += lexer.faults
        self._parser = _tables(type(self)).new_parser(self._reducer, self._syntax_error)
        try:
            return self._parser.parse(lexer=self, tokenfunc=self._advance)
        except _Abandon:
            return None
        finally:
            self._parser = None

    def span(self, p: Production, first: int = 0, last: int | None = None) -> Span:
        """The span of the whole production, of its symbol `first`, or of the symbols `first` to `last`."""
        span: Span = p.slice[first].span
        return span if last is None else self.source.span(span.start, p.slice[last].span.end)

    def explain(self, index: int, expected: Sequence[str]) -> str | None:
        """Override to give a common mistake its own message. `index` is that of a token, or one past the last."""
        return None

    def resume(self, context: str, first: int, offending: int) -> tuple[str, Any, int] | None:
        """Override to choose where the parse goes on once PLY has shifted `error`, on top of a symbol named `context`.

        The tokens from number `first` to `offending` are given up. Return the type and the value of a made-up token to
        follow `error`, and the number of the token after that. With None, PLY drops tokens until one fits.
        """
        return None

    # Feeding the parser

    def _advance(self) -> _Symbol | None:
        if self._unfed_opening:
            opening, self._unfed_opening = self._unfed_opening, None
            return _Symbol(opening, None, self.source.span(0, 0), 0)
        if self._parser.symstack[-1].type == "error" and (made_up := self._resumption()):
            return made_up
        index = self._next
        if index >= len(self.tokens):
            return None
        self._next += 1
        token_type, _, value, span = self.tokens[index]
        return _Symbol(token_type, value, span, index)

    def _resumption(self) -> _Symbol | None:
        """The token that `resume` wants after the `error` on top of the stack."""
        context, offending = self._parser.symstack[-2], self._next - 1
        after = _end_of(context)
        resumption = self.resume(context.type, min(offending, self._first_token_from(after)), offending)
        if resumption is None:
            return None
        token_type, value, self._next = resumption
        if (context.type, offending) in self._resumed:  # a second try at one place could repeat for ever
            self._next = max(self._next, offending + 1)
        self._resumed.add((context.type, offending))
        self._parser.errok()
        end = max(after, self.tokens[self._next - 1].span.end)
        return _Symbol(token_type, value, self.source.span(end, end), offending)

    # Reductions. Besides its value, each nonterminal gets its extent in the text and the depth of its tree.

    def _reducer(self, name: str, right_side: Sequence[str]) -> _Action:
        """Most reductions have one symbol, so those are worth short cuts."""
        action = getattr(self, name)
        if "error" in right_side:
            return partial(self._reduce_broken, action)
        if len(right_side) != 1:
            return partial(self._reduce, action)
        return _hand_up if hasattr(action, "passes_on") else _reducer_of_one(action)

    def _reduce(self, action: _Action, p: Production) -> None:
        result, *parts = p.slice
        line = column = start = end = depth = 0
        if parts:
            line, column, start, first_end = parts[0].span
            _, _, last_start, end = parts[-1].span
        if parts and start < first_end and last_start < end:
            result.span = tuple.__new__(Span, (line, column, start, end))  # faster than `Span(...)`
        else:
            result.span = self._extent(parts, _end_of(p.stack[-1]))
        action(p)
        value = result.value
        is_new_node = not isinstance(value, list)  # a list, or a part that is handed up, makes the tree no deeper
        for part in parts:
            if part.depth > depth:
                depth = part.depth
            if part.value is value:
                is_new_node = False
        result.depth = depth + 1 if is_new_node else depth
        if result.depth > MAX_NESTING:
            message = f"the program is nested deeper than the limit of {MAX_NESTING:,} levels"
            self.report.error("limit", f"{message} (each operator of a chain is one)", self.span(p))
            raise self.report.failure()

    def _extent(self, parts: Sequence[Any], after: int) -> Span:
        """The span of the parts that are not empty, or else the empty one at `after`."""
        spans = [part.span for part in parts if part.span.start < part.span.end]
        return self.source.span(spans[0].start, spans[-1].end) if spans else self.source.span(after, after)

    def _reduce_broken(self, action: _Action, p: Production) -> None:
        end = _end_of(p.stack[-1])
        for position, part in enumerate(p.slice[1:], 1):
            if part.type == "error":
                self._note_skipped(part, end, p.slice[position + 1].span.start)
            if part.span.start < part.span.end:
                end = part.span.end
        self._reduce(action, p)

    def _note_skipped(self, error: Any, after: int, before: int) -> None:
        """Give an `error` symbol the extent of the tokens between its neighbours."""
        skipped = self.tokens[self._first_token_from(after) : self._first_token_from(before)]
        start, end = (skipped[0].span.start, skipped[-1].span.end) if skipped else (before, before)
        error.span, error.depth = self.source.span(start, end), 0
        self.damage.append(error.span)
        if any(token.type in self.brackets for token in skipped):
            self.nesting_lost_at = min(self.nesting_lost_at, start)

    # Syntax errors

    def _syntax_error(self, symbol: _Symbol | None) -> _Symbol | None:
        """PLY's `p_error`. It returns the token to go on with if the text could be mended."""
        index = symbol.index if symbol else len(self.tokens)
        table = _tables(type(self)).table
        predictor = Predictor(table.lr_action, table.lr_goto, table.lr_productions, self._parser.statestack)
        span = self.place_of_error(index)
        self.damage.append(span)
        if not self._is_echo(symbol, span) and not self._follows_fault(index):
            expected = [token_type for token_type in (*self.lexer.tokens, END) if predictor.reach([token_type])]
            self.report.error("syntax", self.explain(index, expected) or self._mismatch(index, expected), span)
        if self.report.error_count > MAX_ERRORS:
            raise _Abandon
        repair = predictor.best_repair(self.tokens, index, self.insertable) if self.mends else None
        involved = (symbol and symbol.type, repair and repair.inserted)
        if repair and repair.reach <= len(self.tokens) and any(kind in self.brackets for kind in involved):
            self.nesting_lost_at = min(self.nesting_lost_at, span.start)
        if repair:
            self._parser.errok()
            self._next = repair.resume
            if repair.inserted is None:
                return self._advance()
            spelling = self.lexer.describe(repair.inserted).strip("'")
            return _Symbol(repair.inserted, spelling, self.source.span(span.start, span.start), index)
        if symbol is None or not predictor.can_recover():
            raise _Abandon
        self._skipped = True
        return None

    def _is_echo(self, symbol: _Symbol | None, span: Span) -> bool:
        """Once a bracket has been skipped, a surplus or a lack of brackets says nothing new."""
        if symbol is None:
            return self._skipped
        return self.nesting_lost_at < span.start and symbol.type in self.brackets

    def _first_token_from(self, offset: int) -> int:
        return bisect_left(self.tokens, offset, key=lambda token: token.span.start)

    def place_of_error(self, index: int) -> Span:
        if index < len(self.tokens):
            return self.tokens[index].span
        end = self.tokens[-1].span.end if self.tokens else 0
        return self.source.span(end, end)

    def _follows_fault(self, index: int) -> bool:
        """Whether the lexer has complained about this statement, which is then likely to be the cause."""
        end = self.tokens[index].span.end if index < len(self.tokens) else len(self.source.text)
        earlier = [fault for fault in self._faults if fault.start < end]
        if not earlier:
            return False
        for position in range(index - 1, -1, -1):
            token = self.tokens[position]
            if token.span.start < earlier[-1].end:
                break
            if token.text == ";" or token.span.line > earlier[-1].line:
                return False
        return True

    def _mismatch(self, index: int, expected: Sequence[str]) -> str:
        found = self.lexer.describe(END)
        if index < len(self.tokens):
            token = self.tokens[index]
            found = quote(token.text) if token.text.strip() else self.lexer.describe(token.type)
        grammar = _tables(type(self)).grammar
        starters = {phrase: grammar.First[nonterminal] for nonterminal, phrase in self.phrases.items()}
        wanted = summarise(expected, starters, self.groups, self.lexer.describe)
        return f"found {found}, expected {wanted}" if wanted else f"found {found}, which cannot stand here"


def _end_of(symbol: Any) -> int:
    """The symbol at the bottom of PLY's stack has no span."""
    return symbol.span.end if hasattr(symbol, "span") else 0


def _reducer_of_one(action: _Action) -> _Action:
    def reduce(p: Production) -> None:
        result, only = p.slice
        result.span, result.depth = only.span, only.depth
        action(p)
        if result.value is not only.value and not isinstance(result.value, list):
            result.depth += 1

    return reduce


def _hand_up(p: Production) -> None:
    result, only = p.slice
    result.value, result.span, result.depth = only.value, only.span, only.depth


@once_per_class
def _tables(grammar: type[Grammar]) -> Tables:
    members = {name: member for base in reversed(grammar.__mro__) for name, member in vars(base).items()}
    actions = {name: member for name, member in members.items() if name.startswith("p_")}
    lexer = grammar.lexer
    return Tables(lexer.tokens, lexer.keywords | lexer.symbols, grammar.precedence, actions, grammar.start)
