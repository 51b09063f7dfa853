"""Blocks by indentation: put braces without text around each, so that the grammar has only one kind of block.

One pass keeps a stack of the open blocks. A head that no `{` follows opens one if the next line is deeper than the line
on which the head starts. The first statement that starts on a line that is not so deep closes it.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.diagnostics import Report
from compiler.languages.parsing import Token

_TAB = "    "
_OPEN, _CLOSE = "LEFT_BRACE", "RIGHT_BRACE"
_HEADS = ("IF", "ELSE", "WHILE", "FOR", "FUNCTION")
# At the start of a line these begin a statement, even if the `;` before them is missing.
_STARTERS = (*_HEADS, "LET", "CONST", "RETURN", "BREAK", "CONTINUE", "PRINT", "INPUT")
_BRACES = -1  # as the depth of a head: no line is so shallow as to close the block


class _OpenBlock(NamedTuple):
    head: str
    depth: int


def add_braces(tokens: list[Token], report: Report) -> list[Token]:
    return _Layout(tokens, report).run()


class _Layout:
    def __init__(self, tokens: list[Token], report: Report) -> None:
        self.tokens = tokens
        self.report = report
        self.result: list[Token] = []
        self.blocks = [_OpenBlock("", _BRACES)]
        self.depths: dict[int, int] = {}

    def run(self) -> list[Token]:
        index = 0
        while index < len(self.tokens):
            token = self.tokens[index]
            if token.type in (_CLOSE, "END"):
                self.close_down_to(0)
            elif token.type == "ELSE":
                self.close_before_else(index)
            elif self.starts_statement(index):
                self.close_down_to(self.depth(index))
            if token.type in _HEADS:
                index = self.head(index)
                continue
            if token.type == _OPEN:
                self.blocks.append(_OpenBlock("", _BRACES))
            elif token.type == _CLOSE and len(self.blocks) > 1:
                self.blocks.pop()
            self.result.append(token)
            index += 1
        self.close_down_to(0)
        return self.result

    def type(self, index: int) -> str:
        return self.tokens[index].type if 0 <= index < len(self.tokens) else "END"

    def depth(self, index: int) -> int:
        """The indentation of the token's line."""
        number = self.tokens[index].span.line
        if number not in self.depths:
            line = self.report.source.line(number).replace("\t", _TAB)
            self.depths[number] = len(line) - len(line.lstrip())
        return self.depths[number]

    def starts_line(self, index: int) -> bool:
        return self.tokens[index].span.line > self.tokens[index - 1].span.line

    def starts_statement(self, index: int) -> bool:
        if self.blocks[-1].depth == _BRACES or self.type(index) == "SEMICOLON":
            return False
        return self.type(index - 1) in ("SEMICOLON", _CLOSE) or (
            self.type(index) in _STARTERS and self.starts_line(index)
        )

    def add(self, brace: str) -> None:
        """The brace has the place of the token before it."""
        self.result.append(Token(brace, "", "", self.result[-1].span))

    def close_down_to(self, depth: int) -> _OpenBlock | None:
        """Close the indented blocks whose heads are at least so deep, and give the outermost."""
        closed = None
        while self.blocks[-1].depth >= depth:
            closed = self.blocks.pop()
            self.add(_CLOSE)
        return closed

    def close_before_else(self, index: int) -> None:
        if self.blocks[-1].depth == _BRACES or not self.starts_line(index):
            return
        depth = self.depth(index)
        follows_braces = _CLOSE in (self.type(index - 1), self.type(index - 2))
        if follows_braces and not self.has_open_if(depth):
            return  # it goes on with the `ЕСЛИ` in braces, and only the first line of that counts
        closed = self.close_down_to(depth)
        if closed and closed.head == "IF" and closed.depth != depth:
            message = "no 'ЕСЛИ' is at the depth of this 'ИЛИ_НЕТ'; indent it as far as its 'ЕСЛИ'"
            self.report.error("syntax", message, self.tokens[index].span)

    def has_open_if(self, depth: int) -> bool:
        for block in reversed(self.blocks):
            if block.depth <= depth:
                return block == ("IF", depth)
        return False

    def head(self, start: int) -> int:
        """Take a head, and open its block if that is indented. Gives the index after the head."""
        keyword = start + 1 if self.is_chain(start) else start
        end = self.end_of_head(keyword)
        self.result += self.tokens[start:end]
        if self.type(end) in (_OPEN, _CLOSE, "SEMICOLON", "ELSE", "END") or not self.starts_line(end):
            return end
        if self.depth(end) > self.depth(start):
            self.blocks.append(_OpenBlock(self.type(keyword), self.depth(start)))
            self.add(_OPEN)
        return end

    def is_chain(self, index: int) -> bool:
        if (self.type(index), self.type(index + 1)) != ("ELSE", "IF"):
            return False
        if not self.starts_line(index + 1) or self.type(self.end_of_head(index + 1)) == _OPEN:
            return True
        if self.depth(index + 1) <= self.depth(index):  # the grammar would take it for a chain
            message = "expected a block: indent this 'ЕСЛИ' deeper, or put it on the line of 'ИЛИ_НЕТ'"
            self.report.error("syntax", message, self.tokens[index + 1].span)
        return False

    def end_of_head(self, keyword: int) -> int:
        """If its parentheses do not close, a head is taken to end at its `{`, or else with its line."""
        if self.type(keyword) == "ELSE":
            return keyword + 1
        index, depth, semicolons = keyword + 1, 0, 2 if self.type(keyword) == "FOR" else 0
        while self.type(index) not in (_OPEN, _CLOSE, "END", *_HEADS) and semicolons >= 0:
            depth += {"LEFT_PARENTHESIS": 1, "RIGHT_PARENTHESIS": -1}.get(self.type(index), 0)
            semicolons -= self.type(index) == "SEMICOLON"
            index += 1
            if self.type(index - 1) == "RIGHT_PARENTHESIS" and depth == 0:
                has_result = (self.type(keyword), self.type(index)) == ("FUNCTION", "COLON")
                return index + 2 if has_result and self.type(index + 1) in ("TYPE", "NAME") else index
        if self.type(index) == _OPEN:
            return index
        return next((later for later in range(keyword + 1, index) if self.starts_line(later)), index)
