"""Find the comments of a program without parsing it, since a suite holds invalid programs too."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

_BLOCK = r"/\*(?P<block>.*?)(?:\*/|(?P<unclosed>\Z))"
_QUOTED = r""""(?:[^"\\\n]|\\[^\n])*"|'(?:[^'\\\n]|\\[^\n])*'"""
# A comment of each language, or a string, in which none starts. func has no comments.
_PATTERNS = {
    "imp": r"#(?P<plain>[^\n]*)",
    "alpha": r"\[(?P<plain>[^\]]*)(?:\]|(?P<unclosed>\Z))",
    "nova": rf"///(?P<plain>[^\n]*)|{_BLOCK}|{_QUOTED}",
    "starlight": rf"//(?P<plain>[^\n]*)|{_BLOCK}|{_QUOTED}",
}
_MARGIN = re.compile(r"[ \t]*\*")  # block comments often have a margin of stars


class CommentLine(NamedTuple):
    """One line of a comment, without its delimiters. An opening comment stands before the program's first token."""

    text: str
    line: int  # from 1
    column: int  # from 0
    is_opening: bool


def comment_lines(text: str, language: str) -> Iterator[CommentLine]:
    if language not in _PATTERNS:
        return
    is_opening, end, line = True, 0, 1
    for match in re.finditer(_PATTERNS[language], text, re.DOTALL):
        kind = match.lastgroup
        if kind not in ("plain", "block"):
            continue
        is_opening = is_opening and not text[end : match.start()].strip()
        line += text.count("\n", end, match.start())
        column = match.start(kind) - text.rfind("\n", 0, match.start()) - 1
        for offset, body in enumerate(match[kind].split("\n")):
            margin = _MARGIN.match(body) if kind == "block" else None
            skipped = margin.end() if margin else 0
            yield CommentLine(body[skipped:], line + offset, skipped + (0 if offset else column), is_opening)
        line += match[0].count("\n")
        end = match.end()
