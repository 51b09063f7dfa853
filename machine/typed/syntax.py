"""The words of a typed code file: splitting a line into them, and writing and reading quoted text."""

from __future__ import annotations

_ESCAPES = {"\n": "n", "\t": "t", "\\": "\\", '"': '"'}
_ESCAPED = {letter: character for character, letter in _ESCAPES.items()}
_HEXADECIMAL = "0123456789abcdefABCDEF"


class Malformed(Exception):
    """The line makes no sense at `column`, counted from 1."""

    def __init__(self, message: str, column: int) -> None:
        super().__init__(message)
        self.column = column


class Word:
    """`text` is as written. For quoted text, `content` is what it stands for."""

    __slots__ = ("column", "content", "text")

    def __init__(self, text: str, column: int, content: str | None = None) -> None:
        self.text = text
        self.column = column
        self.content = content


def quoted(text: str) -> str:
    """Every character that a reader or an editor might change is escaped."""
    if text.isprintable():
        return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
    return '"' + "".join(map(_escape, text)) + '"'


def _escape(character: str) -> str:
    if character in _ESCAPES:
        return "\\" + _ESCAPES[character]
    return character if character.isprintable() else f"\\u{{{ord(character):x}}}"


def split(line: str) -> list[Word]:
    """The words before any comment."""
    words = []
    line = line.replace("\t", " ")
    position = 0
    while position < len(line) and line[position] != "#":
        start = position
        if line[position] == " ":
            position += 1
        elif line[position] == '"':
            content, position = _read_quoted(line, start)
            words.append(Word(line[start:position], start + 1, content))
        else:
            position = line.find(" ", start)
            if position < 0:
                position = len(line)
            words.append(Word(line[start:position], start + 1))
    return words


def _read_quoted(line: str, start: int) -> tuple[str, int]:
    """The text that opens at `start`, and the position after it."""
    pieces = []
    position = start + 1
    close = start
    while True:
        if close < position:
            close = line.find('"', position)
        if close < 0:
            raise Malformed("the quoted text does not end", start + 1)
        backslash = line.find("\\", position, close)
        if backslash < 0:
            pieces.append(line[position:close])
            return "".join(pieces), close + 1
        pieces.append(line[position:backslash])
        character, position = _read_escape(line, backslash)
        pieces.append(character)


def _read_escape(line: str, start: int) -> tuple[str, int]:
    letter = line[start + 1]
    if letter in _ESCAPED:
        return _ESCAPED[letter], start + 2
    digits, brace, _ = line[start + 3 : start + 10].partition("}")
    is_code = line.startswith("u{", start + 1) and brace and digits and not digits.strip(_HEXADECIMAL)
    if is_code and int(digits, 16) <= 0x10FFFF:
        return chr(int(digits, 16)), start + 4 + len(digits)
    raise Malformed('an escape is one of \\n \\t \\\\ \\" \\u{HEX}', start + 1)
