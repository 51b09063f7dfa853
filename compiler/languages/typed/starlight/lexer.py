"""StarLight's tokens. Keywords are Russian and ignore case; names are Latin or Cyrillic and do not."""

from __future__ import annotations

import re
from unicodedata import normalize

from compiler.diagnostics import quote
from compiler.languages.parsing import RawToken, Token, pattern
from compiler.languages.typed.parsing.lexer import (
    BLOCK_COMMENT,
    DOUBLE_QUOTED,
    OPERATORS,
    PUNCTUATION,
    StatementLexer,
    integer_value,
)
from compiler.languages.typed.starlight.layout import add_braces
from compiler.languages.typed.types import BOOL, FLOAT, INT, STR
from machine.typed.dialects import STARLIGHT

TYPE_NAMES = {INT: "квазар", FLOAT: "нова", BOOL: "вакуум", STR: "галактика"}
ASSIGNMENTS = {"+=": "ADD_TO", "-=": "SUBTRACT_FROM", "*=": "MULTIPLY_BY", "/=": "DIVIDE_BY", "**=": "RAISE_TO"}
_FALSE, _TRUE = STARLIGHT.booleans
_BASES = {"0x": 16, "0o": 8, "0b": 2}
_INTEGER = "0[xX][0-9a-fA-F]+|0[oO][0-7]+|0[bB][01]+|[0-9]+"
_REAL = r"[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?"
_HEX = "[0-9a-fA-F]"


class StarLightLexer(StatementLexer):
    keywords_ignore_case = True
    keywords = {
        "ЗВЕЗДА": "BEGIN",
        "ЗАКРЫТАЯ_ЗВЕЗДА": "END",
        "СВЕТ": "LET",
        "КОНСТЕЛЛАЦИЯ": "CONST",
        "ФОТОН": "FUNCTION",
        "ВЕРНУТЬ": "RETURN",
        "ЕСЛИ": "IF",
        "ИЛИ_НЕТ": "ELSE",
        "ОРБИТА": "WHILE",
        "СПЕКТР": "FOR",
        "ПРЕРВАТЬ": "BREAK",
        "ПРОДОЛЖИТЬ": "CONTINUE",
        "ИЗЛУЧАТЬ": "PRINT",
        "ПРИЕМ_СИГНАЛА": "INPUT",
        "ПРИЁМ_СИГНАЛА": "INPUT",
        _TRUE: "TRUE",
        _FALSE: "FALSE",
        **{name.upper(): "TYPE" for name in TYPE_NAMES.values()},
    }
    symbols = {**PUNCTUATION, **OPERATORS, **ASSIGNMENTS, "||": "OR", "&&": "AND", "!": "NOT"}
    escapes = {"n": "\n", "t": "\t", '"': '"', "'": "'", "\\": "\\"}
    escape_pattern = rf"\\(u[dD][89abAB]{_HEX}{{2}}\\u{_HEX}{{4}}|u{_HEX}{{4}}|.)"  # a surrogate pair is one escape

    @pattern(r"//[^\n]*")
    def t_line_comment(self, match: RawToken) -> None:
        return None

    @pattern(BLOCK_COMMENT)
    def t_block_comment(self, match: RawToken) -> None:
        self.block_comment(match)

    @pattern(rf"{_REAL}(?![\w.])|\.?[0-9][\w.]*")
    def t_NUMBER(self, match: RawToken) -> RawToken:
        text = match.value
        if re.fullmatch(_INTEGER, text):
            base = _BASES.get(text[:2].lower())
            match.value = integer_value(text[2:], base) if base else integer_value(text)
            return match
        if re.fullmatch(_REAL, text):
            return self.real(match)
        return self.malformed(
            match, "number", f"{quote(text)} is not a number: write 12, 0xC, 0o14, 0b1100, 1.5 or 1e-3"
        )

    @pattern(r"(?i:ЗАКРЫТАЯ\s+ЗВЕЗДА)(?!\w)")
    def t_END(self, match: RawToken) -> RawToken:
        return match

    @pattern(r"[^\W\d][\w\u0306\u0308]*")
    def t_NAME(self, match: RawToken) -> RawToken:
        match.value = normalize("NFC", match.value)  # some editors save й and ё as a letter and a mark
        if not all(letter.isascii() or "\u0400" <= letter <= "\u04ff" for letter in match.value):
            message = f"{quote(match.value)} cannot be a name: names have Latin or Cyrillic letters, digits and '_'"
            return self.malformed(match, "unknown-character", message)
        match.type = self.keywords.get(match.value.upper(), "NAME")
        return match

    @pattern(DOUBLE_QUOTED + "|" + DOUBLE_QUOTED.replace('"', "'"))
    def t_STRING(self, match: RawToken) -> RawToken:
        return self.string(match)

    @pattern(r"""["'][^\n]*""")
    def t_unclosed_string(self, match: RawToken) -> RawToken:
        return self.unclosed_string(match)

    @pattern(r"(?:\[[^]\n;{}]*\]*)+")
    def t_brackets(self, match: RawToken) -> RawToken:
        message = "StarLight has no arrays, and so no '['; use variables, or символ(s, i) for a character of a string"
        return self.malformed(match, "unknown-character", message)

    def scan(self) -> list[Token]:
        return add_braces(super().scan(), self.report)

    def unescape(self, escape: str) -> str | None:
        if len(escape) == 1:
            return super().unescape(escape)
        try:
            return bytes.fromhex(escape[1:].replace("\\u", "")).decode("utf-16-be")
        except UnicodeDecodeError:  # half of a surrogate pair is no character
            return None

    def describe_escapes(self) -> str:
        return super().describe_escapes() + " and \\uXXXX with the code of a character"
