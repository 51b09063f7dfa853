"""The productions that imp and alpha share: commands, expressions, conditions and values.

Each language adds its program structure, its declarations and its brackets. The productions with `error` are not part
of the languages: they say where the parser resumes after a syntax error.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

from compiler.languages.natural.hints import explain
from compiler.languages.natural.lexer import ARITHMETIC, COMPARISONS
from compiler.languages.natural.tree import (
    Assign,
    Binary,
    Broken,
    Declaration,
    For,
    If,
    Name,
    Number,
    Read,
    Repeat,
    Role,
    While,
    Write,
)
from compiler.languages.parsing import Grammar, Production, pass_on, rule

INSERTABLE = (
    "SEMICOLON",
    "COMMA",
    "THEN",
    "DO",
    "ENDIF",
    "ENDWHILE",
    "ENDFOR",
    "END",
    "ASSIGN",
    "CLOSE",
    "IF",
    "WHILE",
    "FOR",
    "UNTIL",
    "REPEAT",
)
BRACKETS = ("IF", "ELSE", "ENDIF", "WHILE", "ENDWHILE", "REPEAT", "UNTIL", "FOR", "ENDFOR", "END")


class NaturalGrammar(Grammar):
    start = "program"
    phrases: ClassVar[dict[str, str]] = {"command": "a command"}
    groups: ClassVar[dict[str, tuple[str, ...]]] = {
        "an operator": tuple(ARITHMETIC.values()),
        "a comparison": tuple(COMPARISONS.values()),
    }

    def explain(self, index: int, expected: Sequence[str]) -> str | None:
        for word in reversed(self.tokens[max(index - 1, 0) : index + 1]):
            if word.type == "NAME" and len(word.text) > 1 and word.text.upper() in self.lexer.keywords:
                self.nesting_lost_at = min(self.nesting_lost_at, word.span.start)
                return f"found '{word.text}', but keywords are upper-case; did you mean '{word.text.upper()}'?"
        return explain(self.tokens, index, expected)

    @rule("commands : commands command", "declarations : declarations ',' declaration")
    def p_list_longer(self, p: Production) -> None:
        p[0] = p[1]
        p[0].append(p[len(p) - 1])

    @rule("commands : command", "declarations : declaration")
    def p_list_first(self, p: Production) -> None:
        p[0] = [p[1]]

    @rule("declaration : NAME")
    def p_declaration_scalar(self, p: Production) -> None:
        p[0] = Declaration(p[1], Role.LOCAL, self.span(p))

    @rule("command : identifier ':=' expression ';'")
    def p_command_assign(self, p: Production) -> None:
        p[0] = Assign(p[1], p[3], self.span(p))

    @rule("command : IF condition THEN commands ELSE commands ENDIF")
    def p_command_if_else(self, p: Production) -> None:
        p[0] = If(p[2], p[4], p[6], self.span(p))

    @rule("command : IF condition THEN commands ENDIF")
    def p_command_if(self, p: Production) -> None:
        p[0] = If(p[2], p[4], [], self.span(p))

    @rule("command : WHILE condition DO commands ENDWHILE")
    def p_command_while(self, p: Production) -> None:
        p[0] = While(p[2], p[4], self.span(p))

    @rule("command : REPEAT commands UNTIL condition ';'")
    def p_command_repeat(self, p: Production) -> None:
        p[0] = Repeat(p[2], p[4], self.span(p))

    @rule(
        "command : FOR NAME FROM value TO value DO commands ENDFOR",
        "        | FOR NAME FROM value DOWNTO value DO commands ENDFOR",
    )
    def p_command_for(self, p: Production) -> None:
        p[0] = For(Declaration(p[2], Role.ITERATOR, self.span(p, 2)), p[4], p[6], p[5] == "DOWNTO", p[8], self.span(p))

    @rule("command : READ identifier ';'")
    def p_command_read(self, p: Production) -> None:
        p[0] = Read(p[2], self.span(p))

    @rule("command : WRITE value ';'")
    def p_command_write(self, p: Production) -> None:
        p[0] = Write(p[2], self.span(p))

    @rule(
        "expression : value '+' value",
        "           | value '-' value",
        "           | value '*' value",
        "           | value '/' value",
        "           | value '%' value",
        "condition  : value '=' value",
        "           | value '!=' value",
        "           | value '>' value",
        "           | value '<' value",
        "           | value '>=' value",
        "           | value '<=' value",
    )
    def p_binary(self, p: Production) -> None:
        p[0] = Binary(p[1], p[2], p[3], self.span(p))

    p_same = pass_on("expression : value", "value : number", "value : identifier", "identifier : name")

    @rule("name : NAME")
    def p_name(self, p: Production) -> None:
        p[0] = Name(p[1], self.span(p))

    @rule("number : NUMBER")
    def p_number(self, p: Production) -> None:
        p[0] = Number(p[1], self.span(p))

    @rule(
        "command : error ';'",
        "        | IF error THEN commands ELSE commands ENDIF",
        "        | IF error THEN commands ENDIF",
        "        | WHILE error DO commands ENDWHILE",
        "        | REPEAT commands UNTIL error ';'",
        "        | FOR error DO commands ENDFOR",
    )
    def p_command_broken(self, p: Production) -> None:
        bodies = [p[position] for position in range(1, len(p)) if isinstance(p[position], list)]
        p[0] = Broken([command for body in bodies for command in body], self.span(p))
