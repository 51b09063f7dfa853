"""nova's tokens. Keywords ignore case; names keep their spelling for messages, and the checker ignores theirs."""

from __future__ import annotations

from compiler.diagnostics import quote
from compiler.languages.parsing import RawToken, pattern
from compiler.languages.typed.parsing.lexer import (
    BLOCK_COMMENT,
    DOUBLE_QUOTED,
    OPERATORS,
    PUNCTUATION,
    StatementLexer,
    integer_value,
)
from compiler.languages.typed.types import BOOL, FLOAT, INT, STR, VOID
from machine.support.numbers import is_digits

TYPE_NAMES = {INT: "int", FLOAT: "float", BOOL: "bool", STR: "str", VOID: "void"}
_STATEMENT_WORDS = "let const return struct if elif else for while switch case default break continue"
_EXPRESSION_WORDS = "and or not true false print input"


class NovaLexer(StatementLexer):
    keywords_ignore_case = True
    keywords = {
        **{word: word.upper() for word in f"{_STATEMENT_WORDS} {_EXPRESSION_WORDS}".split()},
        "func": "FUNCTION",
        **dict.fromkeys(TYPE_NAMES.values(), "TYPE"),
    }
    symbols = {
        **PUNCTUATION,
        **OPERATORS,
        "[": "LEFT_BRACKET",
        "]": "RIGHT_BRACKET",
        ".": "DOT",
        "?": "QUESTION",
        "//": "FLOOR_DIVIDE",
        "++": "INCREMENT",
        "--": "DECREMENT",
    }
    escapes = {"n": "\n", "t": "\t", "\\": "\\", '"': '"'}

    @pattern(r"///[^\n]*")
    def t_line_comment(self, match: RawToken) -> None:
        return None

    @pattern(BLOCK_COMMENT)
    def t_block_comment(self, match: RawToken) -> None:
        self.block_comment(match)

    @pattern(r"[0-9]\w*(?:\.[0-9]\w*)?")
    def t_NUMBER(self, match: RawToken) -> RawToken:
        digits = match.value.replace(".", "")
        if not is_digits(digits):
            return self.malformed(match, "number", f"{quote(match.value)} is not a number: write 12 or 1.5")
        if "." in match.value:
            return self.real(match)
        match.value = integer_value(digits)
        return match

    @pattern(r"[^\W\d]\w*")
    def t_NAME(self, match: RawToken) -> RawToken:
        if not match.value.isascii():
            message = f"{quote(match.value)} cannot be a name: names have only ASCII letters, digits and '_'"
            return self.malformed(match, "unknown-character", message)
        match.type = self.keywords.get(match.value.lower(), "NAME")
        return match

    @pattern(DOUBLE_QUOTED)
    def t_STRING(self, match: RawToken) -> RawToken:
        return self.string(match)

    @pattern(r'"[^\n]*')
    def t_unclosed_string(self, match: RawToken) -> RawToken:
        return self.unclosed_string(match)

    @pattern(r"'[^'\n]*'")
    def t_single_quoted(self, match: RawToken) -> RawToken:
        return self.malformed(match, "string", "a string stands in double quotes")

    @pattern(r"&&|\|\||!(?!=)")
    def t_foreign_operator(self, match: RawToken) -> RawToken:
        word = {"&&": "and", "||": "or", "!": "not"}[match.value]
        return self.malformed(match, "unknown-character", f"there is no {quote(match.value)}; write '{word}'")
