"""func's tokens and grammar.

The BNF is not LALR(1): `f(x,y)` may open a definition or be the final call, and only the token after the `)` tells. So
the head of a definition is parsed as a call, and the checker demands that its arguments are names.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from compiler.languages.parsing import Grammar, Lexer, Production, RawToken, pass_on, pattern, rule
from compiler.languages.typed import syntax
from compiler.languages.typed.parsing.lexer import integer_value

_ONLY_BLANKS = re.compile(r"\s*\Z")
_OPERATORS = {
    "+": "PLUS",
    "-": "MINUS",
    "*": "TIMES",
    "/": "DIVIDE",
    "%": "REMAINDER",
    ">": "GREATER",
    "<": "LESS",
    "=": "EQUAL",
}


class FuncLexer(Lexer):
    t_ignore = ""
    descriptions = {"NAME": "a name", "NUMBER": "a number", "LINE_END": "the end of the line"}
    symbols = {
        **_OPERATORS,
        "(": "LEFT_PARENTHESIS",
        ")": "RIGHT_PARENTHESIS",
        "[": "LEFT_BRACKET",
        "]": "RIGHT_BRACKET",
        "{": "LEFT_BRACE",
        "}": "RIGHT_BRACE",
        "?": "QUESTION",
        ":": "COLON",
        ",": "COMMA",
    }

    @pattern("[A-Za-z_]+")
    def t_NAME(self, match: RawToken) -> RawToken:
        return match

    @pattern("[0-9]+")
    def t_NUMBER(self, match: RawToken) -> RawToken:
        match.value = integer_value(match.value)
        return match

    @pattern(r"\n+")
    def t_LINE_END(self, match: RawToken) -> RawToken | None:
        if _ONLY_BLANKS.match(self.source.text, match.lexer.lexpos):  # any space among them gets its own error
            return None
        if len(match.value) > 1:
            empty_line = match.lexpos + 1
            self.error("syntax", "an empty line is not allowed here", self.source.span(empty_line, empty_line))
        return match


class FuncGrammar(Grammar):
    """The program is a `Block` of assignments, each of a body to a head, followed by an expression."""

    lexer = FuncLexer
    start = "program"
    phrases = {"expression": "an expression", "operation": "an operator"}

    @rule("program : definitions expression")
    def p_program(self, p: Production) -> None:
        p[0] = syntax.Block(self.span(p), [*p[1], p[2]])

    @rule("definitions :")
    def p_no_definitions(self, p: Production) -> None:
        p[0] = []

    @rule("definitions : definitions definition LINE_END")
    def p_definitions(self, p: Production) -> None:
        p[0] = p[1]
        p[0].append(p[2])

    @rule("definition : call '=' '{' expression '}'")
    def p_definition(self, p: Production) -> None:
        p[0] = syntax.Assignment(self.span(p), p[1], syntax.Name(self.span(p, 2), p[2]), p[4])

    p_expression = pass_on("expression : name", "           | call")

    @rule("expression : NUMBER", "           | '-' NUMBER")
    def p_constant(self, p: Production) -> None:
        p[0] = syntax.Literal(self.span(p), p[1] if len(p) == 2 else -p[2])

    @rule("expression : '(' expression operation expression ')'")
    def p_binary(self, p: Production) -> None:
        p[0] = syntax.Binary(self.span(p), p[2], p[3], p[4])

    @rule(
        "expression : '[' expression ']' '?' '(' expression ')' ':' '(' expression ')'",
        "           | '[' expression ']' '?' '{' expression '}' ':' '{' expression '}'",
    )
    def p_if(self, p: Production) -> None:
        p[0] = syntax.Choice(self.span(p), p[2], p[6], p[10])

    @rule("call : name '(' argument_list ')'")
    def p_call(self, p: Production) -> None:
        p[0] = syntax.Call(self.span(p), p[1], p[3])

    @rule("argument_list : expression")
    def p_first_argument(self, p: Production) -> None:
        p[0] = [p[1]]

    @rule("argument_list : argument_list ',' expression")
    def p_next_argument(self, p: Production) -> None:
        p[0] = p[1]
        p[0].append(p[3])

    @rule("name : NAME", *(f"operation : '{operator}'" for operator in _OPERATORS))
    def p_name(self, p: Production) -> None:
        p[0] = syntax.Name(self.span(p), p[1])

    def explain(self, index: int, expected: Sequence[str]) -> str | None:
        if not self.tokens:
            return "the program is empty; it needs an expression"
        found = self.tokens[index].type if index < len(self.tokens) else ""
        if not found and list(expected) == ["LINE_END"]:
            return "the program ends with a definition; it needs an expression on a line after it"
        if found == "NUMBER" and self.tokens[index - 1].type == "NAME":
            return "a name has only letters and '_', no digits"
        if found in _OPERATORS.values() and "NAME" not in expected and "NUMBER" not in expected:
            return "each operation needs parentheses of its own, as in ((1+2)*3)"
        return None
