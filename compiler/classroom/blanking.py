"""Make the copy of a program that a student's compiler gets: the same file, with spaces for its expectations."""

from __future__ import annotations

import re
from contextlib import suppress

from compiler.classroom.expectations import revealing_lines
from compiler.classroom.suite import ProgramFile
from machine.support.text import normalise, wide_encoding


def without_expectations(program: ProgramFile, encoding: str | None = None) -> bytes:
    """Lines, columns, line ends and the encoding stay, since coping with them is part of a compiler's job."""
    hidden = revealing_lines(program.source.text, program.language)
    if not hidden:
        return program.data
    text, codec = _as_saved(program, encoding)
    mark = "\ufeff" if text.startswith("\ufeff") else ""
    pieces = re.split(r"(\r\n|\r|\n)", text.removeprefix(mark))  # lines and their ends, in turn
    for comment in hidden:
        index, width = 2 * (comment.line - 1), len(comment.text)
        line = pieces[index]
        pieces[index] = line[: comment.column] + " " * width + line[comment.column + width :]
    return (mark + "".join(pieces)).encode(codec)


def _as_saved(program: ProgramFile, encoding: str | None) -> tuple[str, str]:
    """The text before it was normalised, and its codec. A file with bytes that fit no codec becomes UTF-8."""
    for codec in (wide_encoding(program.data), "utf-8", encoding, program.language.legacy_encoding, "iso8859-2"):
        with suppress(UnicodeError, LookupError):
            if codec and normalise(text := program.data.decode(codec)) == program.source.text:
                return text, codec
    return program.source.text, "utf-8"
