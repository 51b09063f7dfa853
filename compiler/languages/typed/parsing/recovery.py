"""Where a parse of nova or StarLight goes on after a syntax error.

The rule is "at the next `;`", but taken to the letter it makes one mistake into many: the next `;` may be inside the
head of a `for`, or beyond a `{` whose `}` then has no partner. So the broken statement is read again from its first
token, minding the brackets. If it is the head of a compound statement, the parse goes on at its block, which may hold
errors of its own.
"""

from __future__ import annotations

from compiler.languages.parsing import Token

_LONGEST_HEAD = 80  # tokens; a whole program may be one line
_OPEN, _CLOSE = "LEFT_BRACE", "RIGHT_BRACE"
_PARENTHESES = {"LEFT_PARENTHESIS": 1, "RIGHT_PARENTHESIS": -1}  # what each adds to the depth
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
        self.lost_nesting = False  # a `}` is missing, and it could belong anywhere

    def end_of_statement(self, first: int, offending: int, has_blocks: bool = True) -> tuple[int, bool]:
        """The index of the token to go on with, and whether that token opens the broken statement's block."""
        head = self.tokens[first].type
        if self._insert_closing_braces(offending):
            return offending, False
        is_head = has_blocks and head in _BLOCK_HEADS
        if is_head or head in _LIST_HEADS:
            was_inserted = self._insert_opening_brace(offending)
            if was_inserted and is_head:
                return offending, True
        braces = parentheses = 0
        for index in range(first, len(self.tokens)):
            kind = self.tokens[index].type
            can_stop = index >= offending and not braces
            if can_stop and index > first and self._starts_statement(index):
                return index, False
            if kind == _OPEN:
                if can_stop and has_blocks and self._opens_block(index, head):
                    return index, True
                braces += 1
            elif kind == _CLOSE and braces:
                braces -= 1
                if index >= offending and not braces and self._ends_statement(index, head):
                    return index + 1, False
            elif kind == _CLOSE:
                if index > first and (self.unclosed >= 0 or self._starts_line(index)):
                    return index, False
                self.unclosed += 1  # it closes nothing, and is dropped
                if index == first:
                    return index + 1, False
            elif kind in _PARENTHESES:
                parentheses += _PARENTHESES[kind]
            elif index >= offending and (kind == "SEMICOLON" or self._swallowed_semicolon(index)):
                if 0 < braces <= self.unclosed and head not in _LIST_HEADS:  # a literal that is never closed
                    self.unclosed -= braces
                    return index + 1, False
                in_head = is_head and (parentheses > 0 or self._block_follows(index))
                if can_stop and not in_head and not (parentheses > 0 and self._parenthesis_closes(index)):
                    return index + 1, False
        return len(self.tokens), False

    def end_of_label(self, offending: int) -> int:
        """The index of the token after the colon of a broken `case` label, or of whatever ends it sooner."""
        choices = 0  # each has a colon of its own
        for index in range(offending, len(self.tokens)):
            kind = self.tokens[index].type
            if kind == "QUESTION":
                choices += 1
            elif kind == "COLON":
                choices -= 1
            if choices < 0 or kind == "SEMICOLON":
                return index + 1
            if kind in (_OPEN, _CLOSE, *_STARTERS):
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

    def _opens_block(self, index: int, head: str) -> bool:
        """A `{` after a `)` does so even if the keyword before them is misspelt."""
        if head in _LIST_HEADS or self._types(index + 1, 1) in (["CASE"], ["DEFAULT"]):
            return False
        is_literal = self._types(index + 1, 2) == ["NAME", "COLON"]
        return not is_literal and (head in _BLOCK_HEADS or self.tokens[index - 1].type == "RIGHT_PARENTHESIS")

    def _parenthesis_closes(self, index: int) -> bool:
        """Whether the rest of this line closes a parenthesis that is open here."""
        depth = 0
        for position in range(index + 1, min(index + _LONGEST_HEAD, len(self.tokens))):
            kind = self.tokens[position].type
            if self._starts_line(position) or kind in (_OPEN, _CLOSE):
                break
            depth += _PARENTHESES.get(kind, 0)
            if depth < 0:
                return True
        return False

    def _swallowed_semicolon(self, index: int) -> bool:
        """An unclosed string runs to the end of its line."""
        return self.tokens[index].type == "MALFORMED" and ";" in self.tokens[index].text

    def _block_follows(self, index: int) -> bool:
        """Whether a `{` comes next or later on this line, so that a `;` here is still inside a head."""
        for position in range(index + 1, min(index + _LONGEST_HEAD, len(self.tokens))):
            if self.tokens[position].type == _OPEN:
                return True
            if self._starts_line(position) or self.tokens[position].type in (_CLOSE, *_STARTERS):
                return False
        return False

    def _insert_opening_brace(self, index: int) -> bool:
        """Put a `{` here if a head has just ended without one and the file has a `}` too many."""
        if self.unclosed >= 0 or self.tokens[index - 1].type not in ("RIGHT_PARENTHESIS", "ELSE", "TYPE"):
            return False
        kind = self.tokens[index].type
        if kind == _OPEN or (kind not in _STARTERS and self._block_follows(index)):
            return False
        self._insert(index, _OPEN, 1)
        self.unclosed += 1
        return True

    def _insert_closing_braces(self, index: int) -> bool:
        """Put some of the file's missing `}` before a token that cannot stand in this block."""
        kind = self.tokens[index].type
        if kind in ("ELSE", "ELIF", "CASE", "DEFAULT"):
            count = 1
        elif kind == "END" or (kind in ("FUNCTION", "STRUCT") and not self.functions_nest):
            count = self.unclosed
        else:
            return False
        count = min(count, self.unclosed, _balance(self.tokens[:index]))
        if count <= 0:
            return False
        self._insert(index, _CLOSE, count)
        self.unclosed -= count
        self.lost_nesting |= kind == "END"
        return True

    def _insert(self, index: int, token_type: str, count: int) -> None:
        place = self.tokens[index].span
        self.tokens[index:index] = [Token(token_type, "", "", place._replace(end=place.start))] * count


def _balance(tokens: list[Token]) -> int:
    """How many more `{` there are than `}`."""
    types = [token.type for token in tokens]
    return types.count(_OPEN) - types.count(_CLOSE)


def declared_names(skipped: list[Token]) -> list[Token]:
    """The names that these tokens were probably meant to declare."""
    padded = ["", *(token.type for token in skipped), ""]
    return [
        token
        for before, token, after in zip(padded, skipped, padded[2:], strict=False)
        if token.type == "NAME" and (before in _DECLARERS or after == "COLON")
    ]
