"""Messages for characters that belong to no token.

Programs get copied out of slides and word processors, which swap quotes and dashes for ones that look almost the same.
"Unknown character '–'" would leave the reader staring at a minus sign, so such characters are named.
"""

from __future__ import annotations

from compiler.diagnostics import quote

_DOUBLE_QUOTES, _SINGLE_QUOTES = "“”„‟«»″", "‘’‚‛‹›′´"
_TYPOGRAPHIC = (
    (_DOUBLE_QUOTES, "quote", 'a plain "'),
    (_SINGLE_QUOTES, "quote", "a plain '"),
    ("‐‑‒–—―−", "dash", "a plain -"),
    ("×∗·", "sign", "*"),
    ("÷∕⁄", "sign", "/"),
    ("≤⩽", "sign", "<="),
    ("≥⩾", "sign", ">="),
    ("≠", "sign", "!="),
    ("≔", "sign", ":="),
    ("ﬁ", "ligature", "fi"),
    ("ﬂ", "ligature", "fl"),
    ("ﬀ", "ligature", "ff"),
)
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
    for characters, kind, plain in _TYPOGRAPHIC:
        if character in characters:
            length = _quotation_length(text, start) if kind == "quote" else 1
            return length, f"typographic {kind} {character} ({identity}); write {plain} instead"
    if not character.isprintable():
        return end - start, f"unknown invisible character ({identity})"
    return end - start, f"unknown character {quote(character)}" + ("" if character.isascii() else f" ({identity})")


def _quotation_length(text: str, start: int) -> int:
    """Up to the closing quote, if the line has one: the words in between were not meant as tokens."""
    quotes = _DOUBLE_QUOTES + '"' if text[start] in _DOUBLE_QUOTES else _SINGLE_QUOTES + "'"
    for offset in range(start + 1, len(text)):
        if text[offset] == "\n":
            break
        if text[offset] in quotes:
            return offset + 1 - start
    return 1


def _is_foreign_letter(*characters: str) -> bool:
    return all(character.isalpha() and not character.isascii() for character in characters)
