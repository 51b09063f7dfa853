"""What the lexers of nova and StarLight share: block comments, strings, numbers, and what becomes of a malformed token.

A malformed token is reported here, where the message can be exact, and reaches the parser as `MALFORMED`. No production
has it, so the parser skips that statement without a second message.
"""

from __future__ import annotations

import re
from math import isinf
from typing import Any, ClassVar

from compiler.diagnostics import quote
from compiler.languages.parsing import Lexer, RawToken

BLOCK_COMMENT = r"/\*[\s\S]*?(?:\*/|\Z)"
DOUBLE_QUOTED = r'"(?:[^"\\\n]|\\.)*"'
PUNCTUATION = {
    "(": "LEFT_PARENTHESIS",
    ")": "RIGHT_PARENTHESIS",
    "{": "LEFT_BRACE",
    "}": "RIGHT_BRACE",
    ",": "COMMA",
    ":": "COLON",
    ";": "SEMICOLON",
    "=": "ASSIGN",
}
OPERATORS = {
    "==": "EQUAL",
    "!=": "UNEQUAL",
    "<": "LESS",
    "<=": "AT_MOST",
    ">": "GREATER",
    ">=": "AT_LEAST",
    "+": "PLUS",
    "-": "MINUS",
    "*": "TIMES",
    "/": "DIVIDE",
    "%": "REMAINDER",
    "**": "POWER",
}
_LONGEST_INTEGER = 70  # digits; more fit no integer type in any base, and Python refuses to convert thousands


def integer_value(digits: str, base: int = 10) -> int:
    """The value of a literal, or for a very long one some other value that is out of range too."""
    return int(digits.lstrip("0")[:_LONGEST_INTEGER] or "0", base)


class StatementLexer(Lexer):
    """The base of a lexer for a `StatementGrammar`."""

    descriptions: ClassVar[dict[str, str]] = {
        "NAME": "a name",
        "NUMBER": "a number",
        "STRING": "a string",
        "MALFORMED": "a malformed token",
        # The grammar makes up these three; see `recovery`.
        "START": "the start of the file",
        "SKIPPED": "skipped text",
        "SKIPPED_HEAD": "skipped text",
    }
    escapes: ClassVar[dict[str, str]]  # what follows the backslash -> the character
    escape_pattern: ClassVar[str] = r"\\(.)"

    def malformed(self, match: RawToken, kind: str, message: str) -> RawToken:
        self.error(kind, message, self.span(match))
        match.type = "MALFORMED"
        return match

    def block_comment(self, match: RawToken) -> None:
        if not match.value[2:].endswith("*/"):
            opening = self.source.span(match.lexpos, match.lexpos + 2)
            self.error("comment", "this comment is never closed with '*/'", opening)

    def real(self, match: RawToken) -> RawToken:
        if isinf(float(match.value)):
            return self.malformed(match, "range", f"{quote(match.value)} is too large for a real number")
        match.value = float(match.value)
        return match

    def string(self, match: RawToken) -> RawToken:
        def replace(escape: re.Match[str]) -> str:
            character = self.unescape(escape[1])
            if character is None:
                start = match.lexpos + 1
                span = self.source.span(start + escape.start(), start + escape.end())
                self.report.error("escape", f"{quote(escape[0])} is not an escape; {self.describe_escapes()}", span)
            return character or ""

        match.value = re.sub(self.escape_pattern, replace, match.value[1:-1])
        return match

    def unescape(self, escape: str) -> str | None:
        return self.escapes.get(escape)

    def describe_escapes(self) -> str:
        return "there are " + " ".join("\\" + escape for escape in self.escapes)

    def unclosed_string(self, match: RawToken) -> RawToken:
        return self.malformed(match, "string", "this string is not closed on its line")

    def t_error(self, match: RawToken) -> Any:
        super().t_error(match)
        match.type = "MALFORMED"
        return match
