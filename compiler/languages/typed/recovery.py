"""Where a parse of nova or StarLight goes on after a syntax error.

The rule is "at the next `;`", but taken to the letter it makes one mistake into many: the next `;` may be inside the
head of a `for`, or beyond a `{` whose `}` then has no partner. So the broken statement is read again from its first
token, minding the brackets. If it is the head of a compound statement, the parse goes on at its block, which may hold
errors of its own.
"""

from __future__ import annotations

from compiler.languages.parsing import Token

_OPEN, _CLOSE = "LEFT_BRACE", "RIGHT_BRACE"
_BLOCK_HEADS = ("IF", "ELIF", "ELSE", "WHILE", "FOR", "FUNCTION")
_LIST_HEADS = ("SWITCH", "STRUCT")  # their braces hold no plain block
_DECLARERS = ("LET", "CONST", "FUNCTION", "STRUCT")
_STARTERS = (*_DECLARERS, "IF", "WHILE", "FOR", "SWITCH", "CASE", "DEFAULT", "RETURN", "BREAK", "CONTINUE", "PRINT")


class Recovery:
    """Finds the ends of broken statements. If a file's braces do not balance, it adds missing ones to `tokens`."""

    def __init__(self, tokens: list[Token], functions_nest: bool) -> None:
        self.tokens = tokens
        self.functions_nest = functions_nest
        self.unclosed = _balance(tokens)

    def end_of_statement(self, first: int, offending: int, has_blocks: bool = True) -> tuple[int, bool]:
        """The index of the token to go on with, and whether that token opens the broken statement's block."""
        tokens = self.tokens
        head = tokens[first].type
        if tokens[offending].type in ("FUNCTION", "STRUCT", "END") and self._close_blocks(offending):
            return offending, False
        wants_block = has_blocks and head in _BLOCK_HEADS
        if wants_block and self._open_block(offending):
            return offending, True
        braces = parentheses = 0
        for index in range(first, len(tokens)):
            kind = tokens[index].type
            is_past = index >= offending
            if is_past and index > first and not braces and self._starts_statement(index):
                return index, False
            if kind == _OPEN:
                if is_past and wants_block and not braces and not self._opens_literal(index):
                    return index, True
                braces += 1
            elif kind == _CLOSE:
                if is_past and not braces:
                    return max(index, first + 1), False
                braces -= 1
                if is_past and not braces and self._ends_statement(index, head):
                    return index + 1, False
            elif kind.endswith("_PARENTHESIS"):
                parentheses += 1 if kind.startswith("LEFT") else -1
            elif is_past and (kind == "SEMICOLON" or self._swallowed_semicolon(index)):
                if braces and self.unclosed >= braces and head not in _LIST_HEADS:  # a literal that is never closed
                    self.unclosed -= braces
                    return index + 1, False
                if not braces and not (wants_block and (parentheses > 0 or self._block_follows(index))):
                    return index + 1, False
        return len(tokens), False

    def end_of_label(self, offending: int) -> int:
        """The index of the token after the colon of a broken `case` label, or of whatever ends it sooner."""
        for index in range(offending, len(self.tokens)):
            if self.tokens[index].type in ("COLON", "SEMICOLON"):
                return index + 1
            if self.tokens[index].type in (_OPEN, _CLOSE, *_STARTERS):
                return index
        return len(self.tokens)

    def _types(self, start: int, count: int) -> list[str]:
        return [token.type for token in self.tokens[start : start + count]]

    def _starts_line(self, index: int) -> bool:
        return self.tokens[index].span.line > self.tokens[index - 1].span.line

    def _starts_statement(self, index: int) -> bool:
        kind = self.tokens[index].type
        return kind == "END" or (kind in _STARTERS and self._starts_line(index))

    def _ends_statement(self, closing: int, head: str) -> bool:
        """Whether these braces were a body rather than a literal, after which the statement would go on."""
        following = self._types(closing + 1, 1)
        if following in (["SEMICOLON"], ["ELSE"], ["ELIF"]):
            return False
        return head in _LIST_HEADS or following not in (["COMMA"], ["RIGHT_PARENTHESIS"], ["RIGHT_BRACKET"], ["DOT"])

    def _opens_literal(self, index: int) -> bool:
        return self._types(index + 1, 2) == ["NAME", "COLON"]

    def _swallowed_semicolon(self, index: int) -> bool:
        """An unclosed string runs to the end of its line."""
        return self.tokens[index].type == "MALFORMED" and ";" in self.tokens[index].text

    def _block_follows(self, index: int) -> bool:
        """Whether a `{` comes next or later on this line, so that a `;` here is still inside a head."""
        for position in range(index + 1, len(self.tokens)):
            if self.tokens[position].type == _OPEN:
                return True
            if self._starts_line(position) or self.tokens[position].type in (_CLOSE, *_STARTERS):
                return False
        return False

    def _open_block(self, index: int) -> bool:
        """Put a `{` here if a head has just ended without one and the file has a `}` too many."""
        if self.unclosed >= 0 or self.tokens[index - 1].type not in ("RIGHT_PARENTHESIS", "ELSE", "TYPE"):
            return False
        if self.tokens[index].type == _OPEN or self._block_follows(index):
            return False
        self._insert(index, _OPEN, 1)
        self.unclosed += 1
        return True

    def _close_blocks(self, index: int) -> bool:
        """Put the file's missing `}` before a token that can only stand outside all blocks."""
        if self.functions_nest and self.tokens[index].type != "END":
            return False
        count = min(self.unclosed, _balance(self.tokens[:index]))
        if count <= 0:
            return False
        self._insert(index, _CLOSE, count)
        self.unclosed -= count
        return True

    def _insert(self, index: int, token_type: str, count: int) -> None:
        place = self.tokens[index].span
        self.tokens[index:index] = [Token(token_type, "", "", place._replace(end=place.start))] * count


def _balance(tokens: list[Token]) -> int:
    return sum((token.type == _OPEN) - (token.type == _CLOSE) for token in tokens)


def declared_names(skipped: list[Token]) -> list[Token]:
    """The names that these tokens were probably meant to declare."""
    padded = ["", *(token.type for token in skipped), ""]
    return [
        token
        for before, token, after in zip(padded, skipped, padded[2:], strict=False)
        if token.type == "NAME" and (before in _DECLARERS or after == "COLON")
    ]
