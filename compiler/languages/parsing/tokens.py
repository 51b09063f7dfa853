"""What a lexer hands to a parser."""

from __future__ import annotations

from typing import Any, NamedTuple

from compiler.source import Span

END = "$end"  # the type that PLY gives to the end of the text


class Token(NamedTuple):
    """`text` is as written; `value` is what the lexer's rule made of it."""

    type: str
    text: str
    value: Any
    span: Span
