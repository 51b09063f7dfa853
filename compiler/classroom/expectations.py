"""Read the test data that a program carries in its opening comment, or in files beside it.

    ? 20            a line of input
    > 167960        a line of output
    > {whatever}    in imp and alpha: one number, whose value is not checked
    2.              starts another run; runs stand one below the other, or in columns split by `|`
    ! 5             the program must be rejected, first on line 5

Beside the program, `NAME.in` and `NAME.out` hold a run, and `NAME.err` opens with a line such as `! 5`.

Everything else in the comment is prose. imp and alpha only read and print numbers, so there a line may hold several
marks and numbers, prose may follow them, and `\\` continues a long number on the next line.
"""

from __future__ import annotations

import glob
import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from compiler.classroom.comments import CommentLine, as_language, comment_lines
from compiler.languages import Language
from machine.support.text import CYRILLIC_CODE_PAGE, DecodeError, decode

# What is read.
_REJECTION = re.compile(r"\s*!\s*([0-9]{1,9})\s*")
_RUN_NUMBER = re.compile(r"\s*([0-9]+)\.(?=[\s?>]|$)")
_NEXT_COLUMN = re.compile(r"\|(?=\s*[0-9]+\.(?:[\s?>]|$))")  # the bar in `1. ? 4 | 2. ? 0`
_ITEM = re.compile(r"\s*([?>]) ?(.*)")
_MARK_OR_NUMBER = re.compile(r"\s*([?>]|-?[0-9]+(?!\w)|\{[^}]*\})")

# What only looks like expectations, and earns a note.
_MARKED = re.compile(r"\s*(?:[0-9]+\.\s*)?[?>]")  # a line that starts with a mark
_MARKED_NUMBER = re.compile(r"(?<![^\s|,;:])([?>])\s*[0-9]")  # `? 3` within prose
_LISTED_NUMBER = re.compile(r"\s*(?:[,;]|[-=]>|!)\s*[0-9]")  # the `, 4` of `? 3, 4`
_NO_COMPARISON = re.compile(r"(?:^[\s#*]*|:\s*)[?>]\s*[0-9]")  # `output: > 3`, unlike `n > 3`
_LOOSE_REJECTION = re.compile(r"[\s#*]*!\s*[0-9]")  # `! 5 because`
_BARE_NUMBERS = re.compile(r"\s*[0-9][0-9\s,]*")  # numbers with no mark
_SHOWN_LENGTH = 60


class SuiteError(Exception):
    """A file that cannot be used. The message names it and says why."""


class ExpectedRun(NamedTuple):
    """What a program prints for one input. `None` in `output` stands for any one line."""

    name: str
    input: str
    output: tuple[str | None, ...]

    def difference(self, printed: str) -> str | None:
        """Describe the first line where `printed` departs from the expected output; `None` if it does not."""
        for number, (expected, actual) in enumerate(zip_longest(self.output, lines_of(printed)), start=1):
            if actual is None:
                wanted = "one more" if expected is None else _shown(expected)
                return f"line {number}: expected {wanted}, but the output ended"
            if number > len(self.output):
                return f"line {number}: expected the output to end, got {_shown(actual)}"
            if expected is not None and expected != actual:
                start = _start_of_difference(expected, actual)
                return f"line {number}: expected {_shown(expected, start)}, got {_shown(actual, start)}"
        return None


class Expectations(NamedTuple):
    """Either the runs of a valid program, or the line of an invalid program's first error.

    `notes` point out what looks like expectations and was not read.
    """

    runs: tuple[ExpectedRun, ...] = ()
    error_line: int | None = None
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.runs) or self.error_line is not None


def lines_of(text: str) -> list[str]:
    """The lines that are compared. What nobody can see does not count: trailing blanks and final empty lines."""
    text = text.rstrip()
    return [line.rstrip() for line in text.split("\n")] if text else []


def read_expectations(path: Path, text: str, language: str | Language, encoding: str | None = None) -> Expectations:
    """The expectations of the program `text`, stored at `path`: those in its comment, then those beside it."""
    written = parse_expectations(text, language)
    beside = runs_beside(path.with_suffix(""), as_language(language).family.is_numeric, encoding)
    notes = written.notes + tuple(
        f"{pair['in'].name} is not read: it has no .out file"
        for pair in files_beside(path.with_suffix("")).values()
        if "out" not in pair
    )
    error_line = written.error_line
    if error_line is None and not written.runs:
        error_line = _error_line_beside(path, encoding)
    if error_line is not None:
        if beside:
            notes += ("its .out files are not read: the program is to be rejected",)
        return Expectations((), error_line, notes)
    # A comment may give only the input, and a file the output for it.
    answered = [run.input.split() for run in beside]
    runs = tuple(run for run in written.runs if run.output or run.input.split() not in answered)
    return Expectations(runs + beside, None, notes)


def _error_line_beside(path: Path, encoding: str | None) -> int | None:
    """An `.err` file that opens in another way is someone else's, such as a log."""
    side = path.with_suffix(".err")
    if side == path or not side.is_file():
        return None
    rejection = _REJECTION.fullmatch(read_side_file(side, encoding).partition("\n")[0])
    return int(rejection[1]) if rejection else None


def parse_expectations(text: str, language: str | Language) -> Expectations:
    """The expectations in the opening comment of a program."""
    numeric = as_language(language).family.is_numeric
    comments = list(comment_lines(text, language))
    found = _parse_comment("\n".join(comment.text for comment in comments if comment.is_opening), numeric)
    first_lines: dict[str, int] = {}
    for comment in _without_continuations(comments):
        if reason := _why_unread(comment, numeric, found):
            first_lines.setdefault(reason, comment.line)
    return found._replace(notes=tuple(f"line {line} {reason}" for reason, line in first_lines.items()))


def revealing_lines(text: str, language: str | Language) -> list[CommentLine]:
    """The lines of comments that hold expectations, read or not."""
    numeric = as_language(language).family.is_numeric
    comments = list(comment_lines(text, language))
    prose = {
        comment
        for comment in _without_continuations(comments)
        if not _has_marks(comment.text) and not (numeric and _BARE_NUMBERS.fullmatch(comment.text))
    }
    return [comment for comment in comments if comment not in prose]


def _has_marks(line: str) -> bool:
    return bool(_REJECTION.fullmatch(line)) or any(map(_MARKED.match, line.split("|")))


def _without_continuations(comments: Sequence[CommentLine]) -> Iterator[CommentLine]:
    """Leave out the lines that carry on a long number."""
    is_open = False
    for comment in comments:
        body = comment.text.strip()
        if not (is_open and body[:1].isdigit()):
            yield comment
        if body:
            is_open = body.endswith("\\") and body[-2:-1].isdigit()


def _why_unread(comment: CommentLine, numeric: bool, found: Expectations) -> str | None:
    """What to tell the author of a line that looks like expectations and is not read as such."""
    line = comment.text
    if numeric and _BARE_NUMBERS.fullmatch(line) and (comment.is_opening or not found):
        return "is not read: numbers need `?` or `>` before them, in the opening comment"
    is_marked = _has_marks(line) and (not numeric or bool(re.search(r"[?>!]\s*[0-9{]", line)))
    if is_marked and not comment.is_opening:
        return "is not read: expectations must stand before the program"
    if is_marked and found.error_line is not None:
        rejection = _REJECTION.fullmatch(line)
        if not rejection or int(rejection[1]) != found.error_line:
            return f"is not read: the program is to be rejected on line {found.error_line}"
    if comment.is_opening and _LOOSE_REJECTION.match(line) and not _REJECTION.fullmatch(line):
        return "is not read: `!` and its number must stand alone on their line"
    if numeric and comment.is_opening:
        for cell in line.split("|") if len(found.runs) > 1 else [line]:
            number = _RUN_NUMBER.match(cell)
            items, rest = _marked_numbers(cell[number.end() :] if number else cell)
            marks = _MARKED_NUMBER.findall(rest)
            goes_on = marks or _LISTED_NUMBER.match(rest)
            # In plain prose, `n > 0` is a comparison.
            if "?" in marks or (items and goes_on) or _NO_COMPARISON.search(rest):
                return "is not read in full: reading stops at the first word that is neither a mark nor a number"
    return None


def _marked_numbers(cell: str) -> tuple[list[tuple[str, str]], str]:
    """Each number with the last mark before it, and the prose that follows."""
    items, mark, position = [], "", 0
    while word := _MARK_OR_NUMBER.match(cell, position):
        if word[1] in ("?", ">"):
            mark = word[1]
        elif mark:
            items.append((mark, word[1]))
        else:
            break
        position = word.end()
    return items, cell[position:]


def _parse_comment(comment: str, numeric: bool) -> Expectations:
    if numeric:
        comment = re.sub(r"(?<=[0-9])\\[ \t]*\n\s*(?=[0-9])", "", comment)
    runs = [_Draft("1", numeric)]
    columns = runs[:]  # the runs that the current line may add to
    bars: list[int] = []  # where the line that opened them had its `|`
    for line in comment.split("\n"):
        if rejection := _REJECTION.fullmatch(line):
            return Expectations(error_line=int(rejection[1]))
        if _RUN_NUMBER.match(line):
            bars = [bar.start() for bar in _NEXT_COLUMN.finditer(line.expandtabs())]
            cells = _NEXT_COLUMN.split(line)
            numbers = [number for number in map(_RUN_NUMBER.match, cells) if number]
            columns = [_Draft(number[1], numeric) for number in numbers]
            runs += columns
            cells = [number.string[number.end() :] for number in numbers]
        else:
            cells = _cells(line, bars)
        for run, cell in zip(columns, cells, strict=False):
            run.add(cell)
    return Expectations(tuple(run.finish() for run in runs if run.input or run.output))


def runs_beside(stem: Path, numeric: bool, encoding: str | None = None) -> tuple[ExpectedRun, ...]:
    """The runs in `STEM.in` and `STEM.out`, then `STEM.1.in` and `STEM.1.out` and so on. Input is optional."""
    runs = []
    for number, pair in sorted(files_beside(stem).items(), key=lambda item: (len(item[0]), item[0])):
        if "out" in pair:
            given = read_side_file(pair["in"], encoding) if "in" in pair else ""
            printed = read_side_file(pair["out"], encoding)
            name = number or stem.name
            runs.append(ExpectedRun(name, given, tuple(printed.split() if numeric else lines_of(printed))))
    return tuple(runs)


def files_beside(stem: Path) -> dict[str, dict[str, Path]]:
    """By the number of the run, and then by `in` or `out`."""
    numbered = re.compile(re.escape(stem.name) + r"(?:\.([0-9]+))?\.(?i:(in|out))")
    files: dict[str, dict[str, Path]] = {}
    for path in sorted(stem.parent.glob(glob.escape(stem.name) + ".*")):
        if match := numbered.fullmatch(path.name):
            files.setdefault(match[1] or "", {})[match[2].lower()] = path
    return files


def format_expectations(runs: Sequence[ExpectedRun]) -> list[str]:
    """The lines of a comment that `parse_expectations` reads back as `runs`."""
    lines = []
    for run in runs:
        items = [f"? {line}" for line in lines_of(run.input)] + [f"> {line or '{any}'}" for line in run.output]
        heading = f"{run.name}. " if len(runs) > 1 else ""
        lines += [(" " * len(heading) if index else heading) + item for index, item in enumerate(items)]
    return lines


class _Draft:
    """A run while its lines are being read."""

    def __init__(self, name: str, numeric: bool) -> None:
        self.name = name
        self.input: list[str] = []
        self.output: list[str] = []
        self.numeric = numeric

    def add(self, cell: str) -> None:
        items = []
        if self.numeric:
            items = _marked_numbers(cell)[0]
        elif item := _ITEM.fullmatch(cell.rstrip()):
            items = [(item[1], item[2])]
        for mark, value in items:
            (self.input if mark == "?" else self.output).append(value)

    def finish(self) -> ExpectedRun:
        output = (None if self.numeric and line[0] == "{" else line for line in lines_of("\n".join(self.output)))
        return ExpectedRun(self.name, "".join(line + "\n" for line in self.input), tuple(output))


def read_side_file(path: Path, encoding: str | None) -> str:
    try:
        # Only StarLight and nova have text for data, so a legacy code page is theirs.
        return decode(path.read_bytes(), encoding, legacy=CYRILLIC_CODE_PAGE)
    except OSError as error:
        raise SuiteError(f"cannot read {path}: {(error.strerror or str(error)).lower()}") from None
    except DecodeError as error:
        raise SuiteError(f"cannot read {path}: {error}") from None


def _cells(line: str, bars: list[int]) -> list[str]:
    """Split a line into columns. Where shorter runs have ended, their bars may be missing: then the indent decides."""
    if not bars:
        return [line]
    cells = line.split("|")
    indent = len(line.expandtabs()) - len(line.expandtabs().lstrip())
    skipped = min(bisect_left(bars, indent), max(len(bars) + 1 - len(cells), 0))
    return [""] * skipped + cells


def _start_of_difference(expected: str, actual: str) -> int:
    """Where to start showing two long lines, so that the place where they differ is in view."""
    same = next((i for i, pair in enumerate(zip_longest(expected, actual)) if pair[0] != pair[1]), 0)
    return same - _SHOWN_LENGTH // 2 if same >= _SHOWN_LENGTH else 0


def _shown(line: str, start: int = 0) -> str:
    end = start + _SHOWN_LENGTH
    part = line[start:end]
    if start > 0:
        part = "..." + part
    if len(line) > end:
        part += "..."
    return part if line.removeprefix("-").isdigit() else repr(part)
