"""What every front end is built on: base classes for its `Lexer` and its `Grammar`.

    class SumLexer(Lexer):
        symbols = {"+": "PLUS", ";": "SEMICOLON"}
        descriptions = {"NUMBER": "a number"}

        @pattern("[0-9]+")
        def t_NUMBER(self, token): ...

    class SumGrammar(Grammar):
        lexer = SumLexer
        start = "sum"

        @rule("sum : sum '+' NUMBER")
        def p_sum(self, p): ...

    tree = SumGrammar(report).parse()

Only `machine.support.ply_binding` imports PLY.
"""

from compiler.languages.parsing.grammar import Grammar
from compiler.languages.parsing.lexer import Lexer
from compiler.languages.parsing.tokens import Token
from machine.support.ply_binding import Production, RawToken, pass_on, pattern, rule

__all__ = ["Grammar", "Lexer", "RawToken", "Production", "Token", "pass_on", "pattern", "rule"]
