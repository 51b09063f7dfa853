"""The base class of a language's lexer."""

from __future__ import annotations

import re
from typing import Any, ClassVar

from compiler.diagnostics import Report, quote
from compiler.languages.parsing.characters import describe_stray
from compiler.languages.parsing.tokens import END, Token
from compiler.limits import MAX_ERRORS, MAX_SOURCE_LENGTH
from compiler.source import Source, Span
from machine.support.ply_binding import RawToken, build_scanner, once_per_class


class Lexer:
    """Splits a source into tokens. PLY tries the `t_` methods in line order, then the longest of `symbols`."""

    symbols: ClassVar[dict[str, str]] = {}  # spelling -> token type
    keywords: ClassVar[dict[str, str]] = {}  # spelling -> token type; the subclass's rule for words looks them up
    keywords_ignore_case: ClassVar[bool] = False
    descriptions: ClassVar[dict[str, str]] = {}  # every other token type -> how a message names it
    tokens: ClassVar[tuple[str, ...]]
    t_symbol: ClassVar[str]
    t_ignore = " \t\n\f\v\u00a0\u2007\u202f"

    def __init_subclass__(cls) -> None:
        cls.tokens = tuple(dict.fromkeys([*cls.descriptions, *cls.keywords.values(), *cls.symbols.values()]))
        if cls.symbols:  # PLY would try a rule for each in turn, which is slower than one for all
            cls.t_symbol = "|".join(map(re.escape, sorted(cls.symbols, key=len, reverse=True)))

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
        tokens = []
        for match in iter(scanner.token, None):
            start, end = match.lexpos, scanner.lexpos
            token_type = self.symbols[match.value] if match.type == "symbol" else match.type
            fields = token_type, text[start:end], match.value, self.source.span(start, end)
            tokens.append(tuple.__new__(Token, fields))  # faster than `Token(...)`
        return tokens

    def span(self, match: RawToken) -> Span:
        return self.source.span(match.lexpos, match.lexer.lexpos)

    def error(self, kind: str, message: str, span: Span) -> None:
        """Report a malformed token. The parser keeps quiet about the rest of that statement."""
        self.report.error(kind, message, span)
        self.faults.append(span)
        if self.report.error_count > MAX_ERRORS:
            raise self.report.failure()

    def t_error(self, match: RawToken) -> None:
        start = match.lexpos
        length, message = describe_stray(self.source.text, start)
        match.lexer.skip(length)
        self.error("unknown-character", message, self.source.span(start, start + length))


@once_per_class
def _master_scanner(lexer: type[Lexer]) -> Any:
    return build_scanner(lexer(Report(Source("", ""))))
