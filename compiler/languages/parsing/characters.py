"""Messages for characters that belong to no token.

Programs get copied out of slides and word processors, which swap quotes and dashes for ones that look almost the same.
"Unknown character '–'" would leave the reader staring at a minus sign, so such characters are named.
"""

from __future__ import annotations

from compiler.diagnostics import quote
from machine.support.text import PLAIN_FORMS

_MARKS = {'"': "quote", "'": "quote", "-": "dash"}
_BLANKS = {" ": "a space", "\t": "a tab", "\n": "a line break"}


def describe_stray(text: str, start: int) -> tuple[int, str]:
    """How many characters from `start` make one mistake, and the message for it."""
    from unicodedata import name

    character = text[start]
    end = start + 1
    while end < len(text) and (text[end] == character or _is_foreign_letter(character, text[end])):
        end += 1
    if character in _BLANKS:
        return end - start, f"{_BLANKS[character]} is not allowed here"
    identity = f"U+{ord(character):04X} {name(character, '').lower()}".rstrip()
    if plain := PLAIN_FORMS.get(character):
        kind = _MARKS.get(plain) or ("ligature" if plain.isalpha() else "sign")
        advice = f"a plain {plain}" if plain in _MARKS else plain
        length = _quotation_length(text, start) if kind == "quote" else 1
        return length, f"typographic {kind} {character} ({identity}); write {advice} instead"
    if not character.isprintable():
        return end - start, f"unknown invisible character ({identity})"
    return end - start, f"unknown character {quote(character)}" + ("" if character.isascii() else f" ({identity})")


def _quotation_length(text: str, start: int) -> int:
    """Up to the closing quote, if the line has one: the words in between were not meant as tokens."""
    quote_mark = PLAIN_FORMS[text[start]]
    for offset in range(start + 1, len(text)):
        if text[offset] == "\n":
            break
        if PLAIN_FORMS.get(text[offset], text[offset]) == quote_mark:
            return offset + 1 - start
    return 1


def _is_foreign_letter(*characters: str) -> bool:
    return all(character.isalpha() and not character.isascii() for character in characters)
