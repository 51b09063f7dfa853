"""An imp or alpha program as a list of lines: one for each command, heading, keyword and list of declarations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from compiler.classroom.generator.writer import indent

OPENS_BODY = ("IN", "BEGIN")
HEADINGS = ("PROCEDURE", "PROGRAM", "DECLARE")
_OPENS_BLOCK = ("IF", "WHILE", "FOR", "REPEAT", "PROCEDURE")


class ProgramLine(NamedTuple):
    """A READ carries the numbers that it takes, so that deleting another one does not hand it different ones."""

    text: str
    numbers: tuple[int, ...] = ()


def plain_lines(code: str) -> list[str]:
    """`code` has each command on a line of its own."""
    return [" ".join(line.split()) for line in code.replace(",\n", ", ").split("\n") if line.strip()]


def layout(lines: Iterable[str]) -> str:
    text: list[str] = []
    body: list[str] = []
    for line in lines:
        if line in (*OPENS_BODY, "END") or line.startswith(HEADINGS):
            text += [*indent(body), line]
            body = []
        else:
            body.append(line)
    return "\n".join(text) + "\n"


def is_simple(line: ProgramLine) -> bool:
    return line.text.endswith(";") and not line.text.startswith("UNTIL")


def is_whole_block(above: ProgramLine, below: ProgramLine) -> bool:
    """Whether what stands between these lines is all of a body."""
    opens = not above.text.endswith(";") and not above.text.startswith("END")
    return opens and below.text.startswith(("END", "ELSE", "UNTIL"))


def marks(lines: Sequence[ProgramLine], start: int) -> list[int]:
    """The lines that open, divide and close the command or procedure that starts here. Empty if none does."""
    if is_simple(lines[start]):
        return [start]
    if not lines[start].text.startswith(_OPENS_BLOCK):
        return []
    found, depth = [start], 1
    for position in range(start + 1, len(lines)):
        text = lines[position].text
        depth += text.startswith(_OPENS_BLOCK)
        if depth == 1 and text.startswith(("ELSE", "END", "UNTIL")):
            found.append(position)
        depth -= text.startswith(("END", "UNTIL"))
        if not depth:
            break
    return found


def heading_of(lines: Sequence[ProgramLine], position: int) -> int:
    """Where the procedure or main program around a line starts."""
    return next((above for above in range(position, 0, -1) if lines[above].text.startswith(HEADINGS)), 0)


def declared(lines: Sequence[ProgramLine], heading: int) -> list[str]:
    if lines[heading].text in OPENS_BODY or lines[heading + 1].text in OPENS_BODY:
        return []
    return [name.strip() for name in lines[heading + 1].text.split(",")]


def declaring(lines: list[ProgramLine], heading: int, declarations: Sequence[str]) -> list[ProgramLine]:
    """The program with other declarations under a heading."""
    body = next(below for below in range(heading, len(lines)) if lines[below].text in OPENS_BODY)
    if not declarations:
        return lines[: heading + (lines[body].text != "BEGIN")] + lines[body:]  # alpha then has no DECLARE
    opening = ProgramLine("DECLARE") if lines[body].text == "BEGIN" else lines[heading]
    return [*lines[:heading], opening, ProgramLine(", ".join(declarations)), *lines[body:]]
