"""What follows `if` in a breakpoint and `=` in `set`, and what `print` works out.

    condition   comparison, joined by `and` and `or`; `and` binds tighter
    comparison  term, or term RELATION term
    term        operand, or operand OPERATOR operand
    operand     a number, a quoted string, true, false, or anything that `print` can show

Text is parsed once, when it is typed. Names are looked up in the view each time that the value is needed.
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from compiler.tools.debugger.views.base import CommandError, View
from machine.support.numbers import parse_natural
from machine.typed.values import ENGLISH, RUSSIAN

QUOTED = r""""[^"]*"|'[^']*'"""

_NUMBER = r"[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{QUOTED}|{_NUMBER}(?!\w)|(?:[\w$.\[\]()]|(?<=\[)-)+|[<>=!]=|\S")
_TRUTHS = {word.lower(): bool(truth) for words in (ENGLISH, RUSSIAN) for truth, word in enumerate(words)}
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda left, right: left // right if type(left) is type(right) is int else left / right,
    "%": operator.mod,
}
_RELATIONS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}

Evaluate = Callable[[View], Any]


class Formula(NamedTuple):
    text: str
    evaluate: Evaluate


def parse_formula(text: str) -> Formula:
    tokens = _TOKEN.findall(text)
    try:
        choices = [[_comparison(part) for part in _split(choice, "and")] for choice in _split(tokens, "or")]
    except ValueError:
        raise CommandError(f"cannot read '{text}'; write such as `x > 3`, `i % 2 = 0 and t[i] != y` or `-5`") from None
    if len(choices) == len(choices[0]) == 1:
        return Formula(text, choices[0][0])
    return Formula(text, lambda view: any(all(part(view) for part in choice) for choice in choices))


def is_computed(text: str) -> bool:
    """Whether it has an operator, and so is one formula rather than a list of things."""
    return any(token in _OPERATORS or token in _RELATIONS for token in _TOKEN.findall(text)[1:])


def _split(tokens: list[str], separator: str) -> list[list[str]]:
    parts: list[list[str]] = [[]]
    for token in tokens:
        if token == separator:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def _comparison(tokens: list[str]) -> Evaluate:
    for place, token in enumerate(tokens):
        if token in _RELATIONS:
            return _applying(token, _term(tokens[:place]), _term(tokens[place + 1 :]))
    return _term(tokens)


def _term(tokens: list[str]) -> Evaluate:
    for place, token in enumerate(tokens):
        if place and token in _OPERATORS:
            return _applying(token, _operand(tokens[:place]), _operand(tokens[place + 1 :]))
    return _operand(tokens)


def _operand(tokens: list[str]) -> Evaluate:
    if tokens[:1] == ["-"]:
        return _applying("-", lambda view: 0, _atom(tokens[1:]))
    return _atom(tokens)


def _atom(tokens: list[str]) -> Evaluate:
    (token,) = tokens
    if re.fullmatch(QUOTED, token):
        return lambda view: token[1:-1]
    if re.fullmatch(_NUMBER, token):
        number = parse_natural(token) if token.isdigit() else float(token)
        return lambda view: number
    if not re.match(r"[\w$\[]", token):
        raise ValueError(token)

    def look_up(view: View) -> Any:
        try:
            return view.find(token)
        except CommandError:
            if token.lower() in _TRUTHS:  # in imp these are names like any other
                return _TRUTHS[token.lower()]
            raise

    return look_up


def _applying(symbol: str, left: Evaluate, right: Evaluate) -> Evaluate:
    function = {**_OPERATORS, **_RELATIONS}[symbol]

    def apply(view: View) -> Any:
        operands = left(view), right(view)
        are_numbers = all(isinstance(operand, int | float) for operand in operands)
        are_strings = all(isinstance(operand, str) for operand in operands)
        if not (are_numbers or (are_strings and symbol in ("+", *_RELATIONS))):
            raise CommandError(f"'{symbol}' does not apply to these values")
        try:
            return function(*operands)
        except ArithmeticError:
            raise CommandError(f"'{symbol}' has no result for these numbers") from None

    return apply
