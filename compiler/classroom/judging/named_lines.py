"""Tell whether a compiler's messages name a line of the program, in whatever style and language they are written."""

from __future__ import annotations

import re

from compiler.classroom.results import printable
from compiler.classroom.running.processes import CUT
from compiler.classroom.suite import ProgramFile

# Places as gcc and bison write them: `3:7`, `3.7-9`, `3.7-4.2`. The groups are the lines.
_PLACE = re.compile(r"(?<![\w-])L?([0-9]+)[:.][0-9]+(?:-(?:([0-9]+)[:.])?[0-9]+)?")
_PAIR = re.compile(r"[(\[]([0-9]+), ?[0-9]+[)\]]")
_NUMBERED = r"\.?[ :=#]*[0-9]+(?: ?- ?[0-9]+)?"
_COLUMN = re.compile(rf"\b(?:cols?|columns?|kol|kolumn[a-z]+){_NUMBERED}(?![0-9]|[,/] ?[0-9])", re.I)
# Alone in a row, such a word may be a compiler's name for the line.
_POSITION = re.compile(rf"\b(?:chars?|characters?|pos|position|offset|pozycj[a-z]+|znak[iu]?){_NUMBERED}", re.I)
_TOTAL = re.compile(r"^\s*(?:found )?[0-9]+ (?:errors|warnings)\b", re.I)
# The rows of a stack trace in Python, Java, Rust and Go, and of faults whose number is an index or a key.
_FRAME = re.compile(
    r'\s+File ".*", line |    |\s+at |\s+[0-9]+: |\s+\[Previous line|goroutine [0-9]|main\.\S+\(|exit status [0-9]'
    r"|KeyError: [0-9]+$|.*(?:IndexOutOfBounds|index out of (?:bounds|range)|_M_range_check)"
)
_OWN_PLACE = re.compile(r"thread '.*?'(?: \([0-9]+\))?|\S+\.(?:rs|go|py|java|kt|scala|cc|cpp|hs):[0-9]+(?::[0-9]+)?")


def without_stack(messages: str) -> str:
    """What an uncaught exception says, without the lines of the compiler's own source that it lists."""
    start, _, end = messages.partition(CUT)
    if end:  # the rows at the cut are halves, which cannot be told from a message
        messages = start.rpartition("\n")[0] + CUT + end.partition("\n")[2]
    return "\n".join(_OWN_PLACE.sub("", row) for row in messages.split("\n") if not _FRAME.match(row))


def names_line(messages: str, program: ProgramFile, line: int) -> bool:
    """Any number counts, unless it is plainly something else: a column, a total, or a part of the program."""
    number = re.compile(rf"(?<!\w)(?:l|ln|line|linia)?0*{line}(?!\w)", re.I)
    rows = _own_words(messages.replace(printable(program.path.name), ""), program)
    return any(number.search(_without_columns(_TOTAL.sub("", row))) for row in rows)


def _without_columns(row: str) -> str:
    row = _PLACE.sub(r"(\1 \2)", row)
    row = _PAIR.sub(r"(\1)", row)
    row = _COLUMN.sub("", row)
    shorter = _POSITION.sub("", row)
    return shorter if re.search(r"(?<!\w)[0-9]", shorter) else row


def _own_words(messages: str, program: ProgramFile) -> list[str]:
    """The rows of the messages, without the lines of the program that they quote."""
    copy = printable(program.data.decode("utf-8", "replace").removeprefix("\ufeff").replace("\r", "\n"))
    lines = [line.strip().replace(printable(program.path.name), "") for line in copy.split("\n")]
    lines = [line for line in lines if line and not line.isdigit()]
    quotable = sorted(set(lines), key=len, reverse=True)
    # A listing of the whole program may number every line. Of a long one, only the ends are kept.
    in_view = lines[:3] + lines[-3:] if CUT in messages else quotable
    is_listing = len(quotable) > 1 and all(line in messages for line in in_view)
    kept = []
    for row in messages.split("\n"):
        quoted = next((line for line in quotable if row.rstrip().endswith(line)), "")
        rest = row.rstrip().removesuffix(quoted)
        if is_listing and (quoted or rest.strip().isdigit()) and not any(map(str.isalpha, rest)):
            continue
        for line in quotable:
            if line in rest:
                rest = re.sub(rf"""['"`]\s*{re.escape(line)}\s*['"`]""", "", rest)
        kept.append(rest)
    return kept
