"""Messages for the syntax errors that come from habits in other languages.

"found '*', expected ';'" is true of `a := b * c * d;`, but it does not teach the rule that was broken.
"""

from __future__ import annotations

from collections.abc import Sequence

from compiler.diagnostics import quote
from compiler.languages.natural.lexer import ARITHMETIC, NAME_RULE
from compiler.languages.parsing import Token

_OPERATORS = tuple(ARITHMETIC.values())
_FOREIGN_COMPARISONS = {"==": "=", "<>": "!=", "=<": "<=", "=>": ">="}


def explain(tokens: Sequence[Token], index: int, expected: Sequence[str]) -> str | None:
    """What went wrong at `tokens[index]`, if it is a mistake that we know."""
    if index >= len(tokens):
        return None
    found = tokens[index]
    before = tokens[index - 1] if index else found
    after = tokens[min(index + 1, len(tokens) - 1)]
    opening = f"found {quote(found.text)}"

    if found.type == "MINUS" and "NUMBER" in expected:
        return f"{opening}, but there are no negative numbers: every value is a natural"
    if found.type in _OPERATORS and "NAME" not in expected and "NUMBER" not in expected:
        return _misplaced_operator(tokens, index, expected)
    if found.type == "OPEN" and "NUMBER" in expected:
        return f"{opening}, expected a name or a number: expressions and conditions have no parentheses"
    if before.span.end == found.span.start and (plain := _FOREIGN_COMPARISONS.get(before.text + found.text)):
        return f"found '{before.text}{found.text}', expected a comparison; write '{plain}'"
    if found.type == "NUMBER" and before.type in ("OPEN", "COMMA") and _opener(tokens, index) == "call":
        return f"{opening}, expected a name: arguments are passed by reference, so put the number in a variable"
    if found.text in ("T", "I", "O") and after.type == "NAME" and after.span.start == found.span.end:
        return f"{quote(found.text + after.text)} has a capital in it; {NAME_RULE}"
    return None


def _misplaced_operator(tokens: Sequence[Token], index: int, expected: Sequence[str]) -> str | None:
    opening = f"found {quote(tokens[index].text)}"
    if "SEMICOLON" in expected and _opener(tokens, index) == "ASSIGN":
        return f"{opening}, expected ';': an expression has one operator at most, so split it into two assignments"
    if "ASSIGN" in expected or _opener(tokens, index) is None:
        return None
    return f"{opening}, but an operator can stand only between the two values of an assignment; compute this first"


def _opener(tokens: Sequence[Token], index: int) -> str | None:
    """The type of the token that says what kind of phrase `tokens[index]` is in, or `call`."""
    for position in range(index - 1, -1, -1):
        token_type = tokens[position].type
        if token_type in ("ASSIGN", "IF", "WHILE", "UNTIL", "FOR", "READ", "WRITE"):
            return token_type
        if token_type in ("PROCEDURE", "IS", "DECLARE"):
            return None
        if token_type in ("SEMICOLON", "IN", "BEGIN", "THEN", "ELSE", "DO", "REPEAT"):
            return "call"
    return None
