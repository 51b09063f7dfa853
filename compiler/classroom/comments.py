"""Find the comments of a program without parsing it, since a suite holds invalid programs too."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from compiler.languages import LANGUAGES, NATURAL, Comments, Language

_MARGIN = re.compile(r"[ \t]*\*")  # comments that open with a star often have a margin of stars
_FORMS = {
    "#": Comments(line="#"),
    "[": Comments(block=("[", "]")),
    "(*": Comments(block=("(*", "*)")),
    "(": Comments(block=("(", ")")),
    "{": Comments(block=("{", "}")),
    "/": Comments(line="//", block=("/*", "*/")),
    "--": Comments(line="--"),
}


class CommentLine(NamedTuple):
    """One line of a comment, without its delimiters. An opening comment stands before the program's first token."""

    text: str
    line: int  # from 1
    column: int  # from 0
    is_opening: bool


def unknown_language(text: str) -> Language:
    """Stands for another year's language. All that we know is that it deals in numbers, and how `text` opens."""
    form = next((form for opener, form in _FORMS.items() if text.lstrip().startswith(opener)), Comments())
    return Language("unknown", module="", family=NATURAL, targets=(), extensions=(), opening="", comments=form)


def as_language(language: str | Language) -> Language:
    return LANGUAGES[language] if isinstance(language, str) else language


def _pattern(form: Comments) -> str:
    """Matches a comment, or a string, in which none starts."""
    choices = []
    if form.line:
        choices.append(rf"{re.escape(form.line)}(?P<line>[^\n]*)")
    if form.block:
        opener, closer = map(re.escape, form.block)
        choices.append(rf"{opener}(?P<block>.*?)(?:{closer}|(?P<unclosed>\Z))")
    choices += [rf"{quote}(?:[^{quote}\\\n]|\\[^\n])*{quote}" for quote in form.quotes]
    return "|".join(choices)


def comment_lines(text: str, language: str | Language) -> Iterator[CommentLine]:
    form = as_language(language).comments
    if not form.line and not form.block:
        return
    has_margin = form.block is not None and form.block[0].endswith("*")
    is_opening, end, line = True, 0, 1
    for match in re.finditer(_pattern(form), text, re.DOTALL):
        kind = match.lastgroup
        if kind not in ("line", "block"):
            continue
        is_opening = is_opening and not text[end : match.start()].strip()
        line += text.count("\n", end, match.start())
        column = match.start(kind) - text.rfind("\n", 0, match.start()) - 1
        for offset, body in enumerate(match[kind].split("\n")):
            margin = _MARGIN.match(body) if has_margin and kind == "block" else None
            skipped = margin.end() if margin else 0
            yield CommentLine(body[skipped:], line + offset, skipped + (0 if offset else column), is_opening)
        line += match[0].count("\n")
        end = match.end()
