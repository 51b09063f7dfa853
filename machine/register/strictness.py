"""Find what the course's machine would refuse in the text of a code file that we can read."""

from __future__ import annotations

import re

from machine.errors import CodeWarning

REFUSAL = "the course's machine refuses"


def find_warnings(text: str, comment: tuple[str, str] | None) -> list[CodeWarning]:
    """The first of each kind, in order. `text` is as it was saved, and is known to assemble."""
    is_plain = text.isascii() and not any(character in text for character in "\r\v\f\x1a\x1c\x1d\x1e\x1f")
    if is_plain and text.endswith("\n"):
        return []
    found: dict[str, CodeWarning] = {}
    for match in re.finditer(f"{_comment_pattern(comment)}|[^\\t\\n -~]", text):
        fault = _fault(match, comment)
        if fault and fault[0] not in found:
            lines = re.split("\r\n?|\n", text[: match.start()].removeprefix("\ufeff"))
            found[fault[0]] = CodeWarning(fault[0], f"{REFUSAL} {fault[1]}", len(lines), len(lines[-1]) + 1)
    return list(found.values())


def _comment_pattern(comment: tuple[str, str] | None) -> str:
    """A comment hides any character, the CR of a CRLF included."""
    if comment is None:
        return "(?!)"
    opening, closing = comment
    if closing == "\n":
        return f"{re.escape(opening)}[^\\r\\n]*(?:\\r?\\n)?"
    return f"{re.escape(opening)}(?s:.*?){re.escape(closing)}"


def _fault(match: re.Match[str], comment: tuple[str, str] | None) -> tuple[str, str] | None:
    """The kind of a comment's or an odd character's fault, and the words for it."""
    text = match[0]
    if comment and text.startswith(comment[0]):
        if match.end() == len(match.string) and not text.endswith(comment[1]):
            return "last-comment", "a last comment without a newline after it"
        return None
    if text == "\r":
        return "carriage-return", "carriage returns (CR): end lines with LF alone"
    if text == "\ufeff":
        return "byte-order-mark", "a byte-order mark: save the file as UTF-8 without one"
    return "odd-space", f"the character U+{ord(text):04X}: use spaces, tabs and LF"
