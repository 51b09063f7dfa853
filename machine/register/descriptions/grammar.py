"""The syntax of a description. A line is a remark, a setting, or a row of the table; `reader` gives them meaning."""

from __future__ import annotations

import re
from typing import Any, NamedTuple, NoReturn

from machine.support.numbers import abbreviate
from machine.support.ply_binding import Production, RawToken, Tables, build_scanner, once_per_class, pattern, rule
from machine.support.text import PLAIN_FORMS, TYPOGRAPHIC

MOST_TOKENS = 120  # in a row, which keeps every walk over its effect shallow
SYMBOLS = {
    "|": "BAR",
    "=": "BECOMES",
    ",": "COMMA",
    ":": "COLON",
    "(": "OPEN",
    ")": "CLOSE",
    "[": "LEFT",
    "]": "RIGHT",
    "+": "PLUS",
    "-": "MINUS",
    "*": "TIMES",
    "//": "OVER",
    "%": "MODULO",
    **dict.fromkeys(("==", "!=", "<", "<=", ">", ">="), "RELATION"),
}
KEYWORDS = {"if": "IF", "halt": "HALT"}
_LINE_ENDS = ("SETTING", "ROW", "$end")
_ADVICE = {
    "#": "a remark takes a line of its own",
    "/": "division is written //",
    ".": "numbers are whole, and a name has only letters, digits and _",
    ";": "several assignments are written `a, b = 1, 2`",
    "←": "assignment is written =",
}
# What sheets and programming languages write, and an effect does not.
_FOREIGN_SIGNS = {
    ":=": "assignment is written =",
    "<<": "write shift(v, s)",
    ">>": "write shift(v, -s)",
    "**": "there are no powers, but shift(1, s) is 2^s",
    **{f"{sign}=": f"write `a = a {sign} b`" for sign in "+-*"},
}


class Phrase(NamedTuple):
    """A piece of a description, from offset `start` to `end`. A word or a number is a phrase without `parts`."""

    kind: str
    text: str
    start: int
    end: int
    parts: tuple[Any, ...] = ()


class Mistake(Exception):
    """What is wrong with a description, and with which phrase."""

    def __init__(self, message: str, phrase: Phrase) -> None:
        super().__init__(message)
        self.message = message
        self.phrase = phrase


def parse(text: str) -> list[Phrase]:
    """The settings and the rows of a description."""
    return _DescriptionGrammar(_scan(text)).parse()


def conflicts() -> list[str]:
    return _tables(_DescriptionGrammar).conflicts()


class _DescriptionLexer:
    """Each line begins with a token that holds the line feed before it, and says what kind of line it is."""

    tokens = ("SETTING", "ROW", "NAME", "NUMBER", *KEYWORDS.values(), *dict.fromkeys(SYMBOLS.values()))
    t_ignore = " \t"

    @pattern(r"\n[^\S\n]*(?:\#.*)?(?=\n|\Z)")
    def t_remark(self, token: RawToken) -> None:
        """Blank lines go the same way."""

    @pattern(r"\n(?:[ \t]*comment[ \t].*|[^|\n]+(?=\n|\Z))")
    def t_SETTING(self, token: RawToken) -> RawToken:
        return token

    @pattern(r"\n")
    def t_ROW(self, token: RawToken) -> RawToken:
        return token

    @pattern("[A-Za-z_][A-Za-z0-9_]*")
    def t_NAME(self, token: RawToken) -> RawToken:
        token.type = KEYWORDS.get(token.value, "NAME")
        return token

    @pattern("[0-9]+")
    def t_NUMBER(self, token: RawToken) -> RawToken:
        return token

    @pattern("|".join(map(re.escape, _FOREIGN_SIGNS)))
    def t_foreign(self, token: RawToken) -> NoReturn:
        phrase = Phrase("stray", token.value, token.lexpos - 1, token.lexpos + 1)
        raise Mistake(f"unexpected {token.value!r}: {_FOREIGN_SIGNS[token.value]}", phrase)

    @pattern("|".join(map(re.escape, sorted(SYMBOLS, key=len, reverse=True))))
    def t_symbol(self, token: RawToken) -> RawToken:
        token.type = SYMBOLS[token.value]
        return token

    def t_error(self, token: RawToken) -> NoReturn:
        character = token.value[0]
        advice = _ADVICE.get(character)
        if character in TYPOGRAPHIC:
            advice = f"it is {TYPOGRAPHIC[character]}; write {PLAIN_FORMS[character]}"
        message = f"unexpected character {character!r}" + (f": {advice}" if advice else "")
        raise Mistake(message, Phrase("stray", character, token.lexpos - 1, token.lexpos))


def _scan(text: str) -> list[Any]:
    """PLY's tokens, each with a phrase as its value."""
    scanner = _scanner(_DescriptionLexer).clone()
    scanner.input("\n" + text)  # so every offset is one too high
    tokens, in_line = [], 0
    for token in iter(scanner.token, None):
        start, spelling = token.lexpos - 1, token.value
        token.value = Phrase(token.type, spelling, start, start + len(spelling))
        in_line = 0 if token.type in _LINE_ENDS else in_line + 1
        if in_line > MOST_TOKENS:
            raise Mistake(f"this row is longer than the limit of {MOST_TOKENS} words and signs", token.value)
        tokens.append(token)
    return tokens


class _DescriptionGrammar:
    precedence = (("left", "PLUS", "MINUS"), ("left", "TIMES", "OVER", "MODULO"), ("right", "NEGATION"))

    def __init__(self, tokens: list[Any]) -> None:
        self.tokens = tokens

    @rule("lines : ")
    def p_no_lines(self, p: Production) -> None:
        p[0] = []

    @rule("lines : lines line")
    def p_lines(self, p: Production) -> None:
        p[1].append(p[2])
        p[0] = p[1]

    @rule("line : SETTING")
    def p_setting(self, p: Production) -> None:
        found = re.finditer(r"\S+", p[1].text)
        words = [Phrase("word", word[0], p[1].start + word.start(), p[1].start + word.end()) for word in found]
        p[0] = _spanning("setting", words[0], words[-1], *words)

    @rule("line : ROW mnemonic operands '|' NUMBER '|' effect")
    def p_row(self, p: Production) -> None:
        p[0] = _spanning("row", p[2], p[7], p[2], p[3], p[5], p[7])

    @rule("mnemonic : NAME", "| HALT", "| IF", "expression : NAME", "| NUMBER", "effect : HALT")
    def p_word(self, p: Production) -> None:
        p[0] = p[1]

    @rule("operands : ")
    def p_no_operands(self, p: Production) -> None:
        p[0] = ()

    @rule("operands : operands NAME")
    def p_operands(self, p: Production) -> None:
        p[0] = (*p[1], p[2])

    @rule("effect : expressions '=' expressions")
    def p_effect_assignment(self, p: Production) -> None:
        p[0] = _spanning("assignment", p[1][0], p[3][-1], p[1], p[3])

    @rule("effect : IF expression RELATION expression ':' expression '=' expression")
    def p_effect_branch(self, p: Production) -> None:
        p[0] = _spanning("branch", p[1], p[8], p[2], p[3], p[4], p[6], p[8])

    @rule("expressions : expression")
    def p_one_expression(self, p: Production) -> None:
        p[0] = (p[1],)

    @rule("expressions : expressions ',' expression")
    def p_expressions(self, p: Production) -> None:
        p[0] = (*p[1], p[3])

    @rule(
        "expression : expression '+' expression",
        "| expression '-' expression",
        "| expression '*' expression",
        "| expression '//' expression",
        "| expression '%' expression",
    )
    def p_operation(self, p: Production) -> None:
        p[0] = _spanning("operation", p[1], p[3], p[2], p[1], p[3])

    @rule("expression : '-' expression %prec NEGATION")
    def p_negation(self, p: Production) -> None:
        p[0] = _spanning("negation", p[1], p[2], p[2])

    @rule("expression : '(' expression ')'")
    def p_brackets(self, p: Production) -> None:
        p[0] = p[2]._replace(start=p[1].start, end=p[3].end)

    @rule("expression : NAME '[' expression ']'")
    def p_cell(self, p: Production) -> None:
        p[0] = _spanning("cell", p[1], p[4], p[1], p[3])

    @rule("expression : NAME '(' expressions ')'")
    def p_call(self, p: Production) -> None:
        p[0] = _spanning("call", p[1], p[4], p[1], *p[3])

    def parse(self) -> list[Phrase]:
        self.parser = _tables(type(self)).new_parser(lambda name, _: getattr(self, name), self._syntax_error)
        tokens = iter(self.tokens)
        lines: list[Phrase] = self.parser.parse(lexer=self, tokenfunc=lambda: next(tokens, None))
        return lines

    def _syntax_error(self, token: Any) -> NoReturn:
        wanted = _wanted(set(self.parser.action[self.parser.state]), self.parser.symstack)
        if token is not None and token.type not in _LINE_ENDS:
            raise Mistake(f"expected {wanted}, found {abbreviate(token.value.text)!r}", token.value)
        last = self.tokens[self.tokens.index(token) - 1 if token else -1].value
        if last.kind == "NAME" and last.text.lower() in ("halt", "stop") and wanted == "'='":
            raise Mistake("the effect that stops the machine is written `halt`", last)
        raise Mistake(f"expected {wanted}, found the end of the line", Phrase("end", "", last.end, last.end + 1))


def _wanted(possible: set[str], stack: list[Any]) -> str:
    """What could go on from the symbols that are on the parser's stack."""
    kinds = [symbol.type for symbol in stack]
    if "BAR" not in kinds:
        return "a mnemonic" if kinds[-1] == "ROW" else "an operand (x, y, n or j) or '|'"
    if kinds.count("BAR") == 1:
        return "the cost, a whole number" if kinds[-1] == "BAR" else "'|' and the effect"
    if "NUMBER" in possible:
        return "an effect" if kinds[-1] == "BAR" else "an expression"
    closings = {"OPEN": "')'", "LEFT": "']'", "RELATION": "':'", "IF": "a comparison", "COLON": "'='", "BAR": "'='"}
    unclosed = kinds[:-3] if kinds[-1] in ("CLOSE", "RIGHT") else kinds
    for kind in reversed(unclosed):
        if kind in ("BECOMES", "HALT"):
            break
        if kind in closings:
            return closings[kind]
    return "the end of the line"


def _spanning(kind: str, first: Phrase, last: Phrase, *parts: Any) -> Phrase:
    return Phrase(kind, "", first.start, last.end, parts)


@once_per_class
def _scanner(lexer: type[_DescriptionLexer]) -> Any:
    return build_scanner(lexer())


@once_per_class
def _tables(grammar: type[_DescriptionGrammar]) -> Tables:
    actions = {name: action for name, action in vars(grammar).items() if name.startswith("p_")}
    return Tables(_DescriptionLexer.tokens, SYMBOLS, grammar.precedence, actions, "lines")
