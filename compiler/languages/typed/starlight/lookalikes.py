"""Latin and Cyrillic letters that look the same, which a writer who switches keyboard layouts mixes up unseen."""

from __future__ import annotations

from collections.abc import Iterable

from compiler.diagnostics import quote

_TO_LATIN = str.maketrans("АВЕКМНОРСТУХаекорсухІіЈјЅѕ", "ABEKMHOPCTYXaekopcyxIiJjSs")


def explain_lookalike(written: str, known: Iterable[str]) -> str:
    """The end of a message, if a known word looks just like the written one; otherwise nothing."""
    shape = written.translate(_TO_LATIN)
    for word in known:
        if word != written and word.translate(_TO_LATIN) == shape:
            position = next(index for index, letter in enumerate(word) if letter != written[index])
            here, there = ("Latin", "Cyrillic") if written[position].isascii() else ("Cyrillic", "Latin")
            return (
                f"; it differs from {quote(word)} only by look-alike letters: "
                f"letter {position + 1} is a {here} '{written[position]}' here and a {there} one there"
            )
    return ""
