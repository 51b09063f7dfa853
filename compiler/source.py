"""Source text and places in it."""

from __future__ import annotations

from typing import NamedTuple


class Span(NamedTuple):
    """A stretch of source text: offsets `start` to `end`, beginning at `line` and `column` (both from 1)."""

    line: int
    column: int
    start: int
    end: int
