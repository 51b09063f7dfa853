"""All contact with PLY: base classes for a language's `Lexer` and `Grammar`.

    class SumLexer(Lexer):
        symbols = {"+": "PLUS", ";": "SEMICOLON"}
        descriptions = {"NUMBER": "a number"}

        @pattern("[0-9]+")
        def t_NUMBER(self, token): ...

    class SumGrammar(Grammar):
        lexer = SumLexer
        start = "sum"

        @rule("sum : sum '+' NUMBER")
        def p_sum(self, p): ...

    tree = SumGrammar(report).parse()

Tables are built once for each class, in memory; every parse has a PLY lexer and parser of its own, so threads can share
them.

A syntax error is reported as "found X, expected Y". The parser then tries to mend the text by dropping a token or
adding one of the grammar's `insertable` ones. Failing that, PLY falls back on the grammar's `error` productions, such
as `statement : error ';'`; in these a terminal must follow `error`. Without one that applies, the parse ends. Either
way the errors are in the report, so a tree is to be trusted only once `Report.finish` has returned.
"""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, ClassVar, NamedTuple, Protocol, TypeVar

from ply import lex, yacc

from compiler.diagnostics import Report, quote
from compiler.languages.characters import describe_stray
from compiler.languages.prediction import END, Predictor, summarise
from compiler.limits import MAX_ERRORS, MAX_NESTING, MAX_SOURCE_LENGTH
from compiler.source import Source, Span

_Method = TypeVar("_Method", bound=Callable[..., Any])
_Class = TypeVar("_Class")
_Built = TypeVar("_Built")


class Token(NamedTuple):
    """`text` is as written; `value` is what the lexer's rule made of it."""

    type: str
    text: str
    value: Any
    span: Span


class Match(Protocol):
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


class Lexer:
    """Splits a source into tokens. PLY tries the `t_` methods in line order, then the longest of `symbols`."""

    symbols: ClassVar[dict[str, str]] = {}  # spelling -> token type; each gets a rule
    keywords: ClassVar[dict[str, str]] = {}  # spelling -> token type; the subclass's rule for words looks them up
    descriptions: ClassVar[dict[str, str]] = {}  # every other token type -> how a message names it
    tokens: ClassVar[tuple[str, ...]]
    t_ignore = " \t\n\f\v\u00a0\u2007\u202f"

    def __init_subclass__(cls) -> None:
        cls.tokens = tuple(dict.fromkeys([*cls.descriptions, *cls.keywords.values(), *cls.symbols.values()]))
        for spelling, token_type in cls.symbols.items():
            setattr(cls, f"t_{token_type}", re.escape(spelling))

    def __init__(self, report: Report) -> None:
        self.report = report
        self.source = report.source
        self.faults: list[Span] = []

    @classmethod
    def split(cls, source: Source) -> list[Token]:
        """The tokens of `source`; raises `CompileError` if some of it is no token."""
        report = Report(source)
        tokens = cls(report).scan()
        report.finish()
        return tokens

    @classmethod
    def describe(cls, token_type: str) -> str:
        """How a message names a type of token."""
        if token_type == END:
            return "the end of the file"
        spellings = [spelling for spelling, found in (cls.keywords | cls.symbols).items() if found == token_type]
        return cls.descriptions.get(token_type) or quote(spellings[0])

    def scan(self) -> list[Token]:
        """The tokens that can be made out. The rest goes to the report."""
        text = self.source.text
        if len(text) > MAX_SOURCE_LENGTH:
            message = f"the program has {len(text):,} characters; the limit is {MAX_SOURCE_LENGTH:,}"
            self.report.error("limit", message, self.source.span(0, 0))
            raise self.report.failure()
        scanner = _master_scanner(type(self)).clone(self)
        scanner.begin("INITIAL")  # `clone` rebinds the rules to `self`, but only `begin` puts them to use
        scanner.input(text)
        span = self.source.span
        return [
            Token(match.type, text[match.lexpos : scanner.lexpos], match.value, span(match.lexpos, scanner.lexpos))
            for match in iter(scanner.token, None)
        ]

    def span(self, match: Match) -> Span:
        return self.source.span(match.lexpos, match.lexer.lexpos)

    def error(self, kind: str, message: str, span: Span) -> None:
        """Report a malformed token. The parser keeps quiet about the rest of that statement."""
        self.report.error(kind, message, span)
        self.faults.append(span)
        if self.report.error_count > MAX_ERRORS:
            raise self.report.failure()

    def t_error(self, match: Match) -> None:
        start = match.lexpos
        length, message = describe_stray(self.source.text, start)
        match.lexer.skip(length)
        self.error("unknown-character", message, self.source.span(start, start + length))


def _once_per_class(build: Callable[[_Class], _Built]) -> Callable[[_Class], _Built]:
    """`functools.cache`, with a signature that does not make mypy doubt that a class is hashable."""
    return cache(build)


@_once_per_class
def _master_scanner(lexer: type[Lexer]) -> Any:
    # `optimize` skips PLY's reading of our source files; with `lextab` off it writes nothing.
    return lex.lex(object=lexer(Report(Source("", ""))), optimize=True, lextab=False)


class _Symbol:
    """A token as PLY's parser wants it, with the attributes that `Grammar._reduce` also gives to nonterminals."""

    __slots__ = ("end", "index", "lexer", "start", "type", "value")
    depth = 0

    def __init__(self, type: str, value: Any, start: int, end: int, index: int) -> None:
        self.type = type
        self.value = value
        self.start = start
        self.end = end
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
        grammar, table = _tables(cls)
        return [
            *(f"shift/reduce on {token} in state {state}" for state, token, _ in table.sr_conflicts),
            *(f"reduce/reduce between ({chosen}) and ({other})" for _, chosen, other in table.rr_conflicts),
            *(f"{name} cannot be reached" for name in grammar.find_unreachable()),
        ]

    def parse(self) -> Any:
        """The value of the start symbol, or None if the parser could not recover from an error."""
        lexer = self.lexer(self.report)
        self.tokens = lexer.scan()
        self._faults = lexer.faults
        self.damage += lexer.faults
        _, shared = _tables(type(self))
        table = yacc.LRTable()
        table.lr_action, table.lr_goto = shared.lr_action, shared.lr_goto
        table.lr_productions = [self._bind(production) for production in shared.lr_productions]
        self._parser = yacc.LRParser(table, self._syntax_error)
        try:
            return self._parser.parse(lexer=self, tokenfunc=self._advance)
        except _Abandon:
            return None
        finally:
            self._parser = None

    def span(self, p: Production, first: int = 0, last: int | None = None) -> Span:
        """The span of the whole production, of its symbol `first`, or of the symbols `first` to `last`."""
        return self.source.span(p.slice[first].start, p.slice[first if last is None else last].end)

    def explain(self, index: int, expected: Sequence[str]) -> str | None:
        """Override to give a common mistake its own message. `index` is that of a token, or one past the last."""
        return None

    def resume(self, context: str, first: int, offending: int) -> tuple[str, Any, int] | None:
        """Override to choose where the parse goes on once PLY has shifted `error`, on top of a symbol named `context`.

        The tokens from number `first` to `offending` are given up. Return the type and the value of a made-up token to
        follow `error`, and the number of the token after that. With None, PLY drops tokens until one fits.
        """
        return None

    def _advance(self) -> _Symbol | None:
        if self._unfed_opening:
            opening, self._unfed_opening = self._unfed_opening, None
            return _Symbol(opening, None, 0, 0, 0)
        stack = self._parser.symstack
        if stack[-1].type == "error":
            context, offending = stack[-2], self._next - 1
            after = getattr(context, "end", 0)
            if resumption := self.resume(context.type, min(offending, self._first_token_from(after)), offending):
                token_type, value, self._next = resumption
                if (context.type, offending) in self._resumed:  # a second try at one place could repeat for ever
                    self._next = max(self._next, offending + 1)
                self._resumed.add((context.type, offending))
                self._parser.errok()
                end = max(after, self.tokens[self._next - 1].span.end)
                return _Symbol(token_type, value, end, end, offending)
        index = self._next
        if index >= len(self.tokens):
            return None
        self._next += 1
        token = self.tokens[index]
        return _Symbol(token.type, token.value, token.span.start, token.span.end, index)

    def _bind(self, production: Any) -> Any:
        bound = yacc.MiniProduction(production.str, production.name, production.len, production.func, "", 0)
        if production.func:
            action = getattr(self, production.func)
            bound.callable = partial(self._reduce, action)
        return bound

    def _reduce(self, action: Callable[[Production], None], p: Production) -> None:
        """Run an action, and work out the extent and the depth of what it builds."""
        result, *parts = p.slice
        if len(parts) == 1:  # most reductions, so worth a short cut
            only = parts[0]
            result.start, result.end = only.start, only.end
            action(p)
            result.depth = only.depth + (result.value is not only.value and not isinstance(result.value, list))
            return
        start = end = getattr(p.stack[-1], "end", 0)
        depth = 0
        is_empty = True
        for position, part in enumerate(parts):
            if part.type == "error":
                self._note_skipped(part, end, parts[position + 1].start)
            if part.start < part.end:
                start = part.start if is_empty else start
                end = part.end
                is_empty = False
            depth = max(depth, part.depth)
        result.start, result.end = start, end
        action(p)
        is_node = not isinstance(result.value, list) and all(result.value is not part.value for part in parts)
        result.depth = depth + is_node
        if result.depth > MAX_NESTING:
            message = f"the program is nested deeper than the limit of {MAX_NESTING:,} levels"
            self.report.error("limit", f"{message} (each operator of a chain is one)", self.span(p))
            raise self.report.failure()

    def _note_skipped(self, error: Any, after: int, before: int) -> None:
        """Give an `error` symbol the extent of the tokens between its neighbours."""
        skipped = self.tokens[self._first_token_from(after) : self._first_token_from(before)]
        error.start, error.end = (skipped[0].span.start, skipped[-1].span.end) if skipped else (before, before)
        error.depth = 0
        self.damage.append(self.source.span(error.start, error.end))
        if any(token.type in self.brackets for token in skipped):
            self.nesting_lost_at = min(self.nesting_lost_at, error.start)

    def _syntax_error(self, symbol: _Symbol | None) -> _Symbol | None:
        """PLY's `p_error`. It returns the token to go on with if the text could be mended."""
        index = symbol.index if symbol else len(self.tokens)
        _, table = _tables(type(self))
        predictor = Predictor(table.lr_action, table.lr_goto, table.lr_productions, self._parser.statestack)
        span = self._place(index)
        self.damage.append(span)
        # Once a bracket has been skipped, a surplus or a lack of brackets says nothing new.
        is_echo = self.nesting_lost_at < span.start and symbol.type in self.brackets if symbol else self._skipped
        if not is_echo and not self._follows_fault(index):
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
            return _Symbol(repair.inserted, spelling, span.start, span.start, index)
        if symbol is None or not predictor.can_recover():
            raise _Abandon
        self._skipped = True
        return None

    def _first_token_from(self, offset: int) -> int:
        return bisect_left(self.tokens, offset, key=lambda token: token.span.start)

    def _place(self, index: int) -> Span:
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
        grammar, _ = _tables(type(self))
        starters = {phrase: grammar.First[nonterminal] for nonterminal, phrase in self.phrases.items()}
        wanted = summarise(expected, starters, self.groups, self.lexer.describe)
        return f"found {found}, expected {wanted}" if wanted else f"found {found}, which cannot stand here"


class _Table(yacc.LRGeneratedTable):  # type: ignore[misc]
    """PLY's table builder, less the two linear searches that are half its time. Every start of the compiler pays it."""

    def __init__(self, grammar: Any) -> None:
        self._gotos: dict[int, dict[str, Any]] = {}
        super().__init__(grammar, "LALR")

    def lr0_goto(self, items: list[Any], symbol: str) -> Any:
        gotos = self._gotos.get(id(items))
        if gotos is None:
            gotos = self._gotos[id(items)] = {item.lr_next.lr_before: None for item in items if item.lr_next}
        if symbol in gotos and gotos[symbol] is None:
            gotos[symbol] = super().lr0_goto(items, symbol)
        return gotos.get(symbol)

    def add_lookaheads(self, lookbacks: dict[Any, Any], follow_sets: dict[Any, list[str]]) -> None:
        for transition, places in lookbacks.items():
            follow = dict.fromkeys(follow_sets.get(transition, ()))
            for state, item in places:
                item.lookaheads.setdefault(state, {}).update(follow)


@_once_per_class
def _tables(language: type[Grammar]) -> tuple[Any, Any]:
    """PLY's grammar and LALR(1) tables. `yacc.yacc` would hide conflicts and look for cached files."""
    quoted = {f"'{spelling}'": name for spelling, name in (language.lexer.keywords | language.lexer.symbols).items()}
    grammar = yacc.Grammar(language.lexer.tokens)
    for level, (associativity, *terminals) in enumerate(language.precedence, 1):
        for terminal in terminals:
            grammar.set_precedence(quoted.get(f"'{terminal}'", terminal), associativity, level)
    members = {name: member for base in reversed(language.__mro__) for name, member in vars(base).items()}
    for name, action in members.items():
        if name.startswith("p_"):
            for _, _, nonterminal, symbols in yacc.parse_grammar(action.__doc__, name, 0):
                grammar.add_production(nonterminal, [quoted.get(symbol, symbol) for symbol in symbols], name, name)
    grammar.set_start(language.start)
    for symbol, production in grammar.undefined_symbols():
        raise yacc.GrammarError(f"{production.func} uses {symbol}, which is neither a token nor a rule")
    return grammar, _Table(grammar)
