"""The tokens that imp and alpha have in common.

White space is optional, so `DOWRITEn;` is three words and a semicolon: keywords are upper-case, names are lower-case,
and the longest keyword wins. A word that does not split so is reported whole, and goes on as the keyword or name that
it resembles.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import ClassVar

from compiler.diagnostics import Report, quote
from compiler.languages.parsing import Lexer, RawToken
from compiler.languages.parsing.characters import describe_stray
from compiler.limits import MAX_DIGITS
from machine.support.numbers import parse_natural

COMMAND_WORDS = (
    *("IF", "THEN", "ELSE", "ENDIF", "WHILE", "DO", "ENDWHILE", "REPEAT", "UNTIL"),
    *("FOR", "FROM", "TO", "DOWNTO", "ENDFOR", "READ", "WRITE", "END"),
)
ARITHMETIC = {"+": "PLUS", "-": "MINUS", "*": "TIMES", "/": "DIVIDE", "%": "MODULO"}
COMPARISONS = {"=": "EQUAL", "!=": "UNEQUAL", ">": "GREATER", "<": "LESS", ">=": "AT_LEAST", "<=": "AT_MOST"}
PUNCTUATION = {":=": "ASSIGN", ";": "SEMICOLON", ",": "COMMA", ":": "COLON", "(": "OPEN", ")": "CLOSE"}
NAME_RULE = "a name has only the letters a to z and '_'"

NUMBER = "[0-9]+"
MALFORMED_WORD = r"[^\W\d]\w*"


def keyword_pattern(keywords: Collection[str]) -> str:
    """The longest of `keywords` that stands here, provided that any capital after it opens another."""
    choices = []
    for word in keywords:
        longer = [other.removeprefix(word) for other in keywords if other != word and other.startswith(word)]
        choices.append(word + "".join(f"(?!{rest})" for rest in longer))
    return f"(?:{'|'.join(choices)})(?={'|'.join(keywords)}|(?![A-Z]))"


def name_pattern(keywords: Collection[str]) -> str:
    """A name, which a keyword may touch, but not a digit, another letter or a one-letter parameter mark."""
    return rf"[_a-z]+(?={'|'.join(word for word in keywords if len(word) > 1)}|(?!\w))"


class NaturalLexer(Lexer):
    """The actions behind the rules of both lexers."""

    descriptions: ClassVar[dict[str, str]] = {"NAME": "a name", "NUMBER": "a number"}

    def __init__(self, report: Report) -> None:
        super().__init__(report)
        self._malformed: dict[str, str] = {}  # word -> the token type that it was taken for

    def keyword(self, match: RawToken) -> RawToken:
        match.type = match.value
        return match

    def number(self, match: RawToken) -> RawToken:
        digits = match.value.lstrip("0") or "0"
        if len(digits) > MAX_DIGITS:
            message = f"this constant has {len(digits):,} digits; the limit is {MAX_DIGITS:,}"
            self.error("limit", message, self.span(match))
            digits = "0"
        match.value = parse_natural(digits)
        return match

    def malformed_word(self, match: RawToken) -> RawToken:
        """Report the word where it first stands; its later uses are the same mistake."""
        word = match.value
        if word in self._malformed:
            self.faults.append(self.span(match))
        else:
            keyword = self._intended_keyword(word)
            self._malformed[word] = keyword or "NAME"
            if keyword:
                self.error("syntax", f"unknown word {quote(word)}; did you mean '{keyword}'?", self.span(match))
            else:
                self.error("unknown-character", _not_a_name(word), self.span(match))
        match.type = self._malformed[word]
        return match

    def _intended_keyword(self, word: str) -> str | None:
        from difflib import get_close_matches

        if not word[0].isupper():
            return None
        close = get_close_matches(word[:20].upper(), [word for word in self.keywords if len(word) > 1], 1, 0.75)
        return close[0] if close else None


def _not_a_name(word: str) -> str:
    culprit = re.sub("[_a-z]", "", word)[0]
    if culprit.isascii():
        return f"{quote(word)} has {'a digit' if culprit.isdigit() else 'a capital'} in it; {NAME_RULE}"
    return f"{describe_stray(culprit, 0)[1]}; {NAME_RULE}"
