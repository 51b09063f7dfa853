"""imp: naturals, arrays, and procedures with reference parameters. Its lexer, and the productions that are its own."""

from __future__ import annotations

from typing import ClassVar

from compiler.diagnostics import Diagnostic, quote
from compiler.languages.natural import front_end
from compiler.languages.natural.evaluator import evaluate
from compiler.languages.natural.grammar import BRACKETS, INSERTABLE, NaturalGrammar
from compiler.languages.natural.lexer import (
    ARITHMETIC,
    COMMAND_WORDS,
    COMPARISONS,
    MALFORMED_WORD,
    NUMBER,
    PUNCTUATION,
    NaturalLexer,
    keyword_pattern,
    name_pattern,
)
from compiler.languages.natural.lowering import lower
from compiler.languages.natural.tree import Call, Declaration, Element, Procedure, Program, Role
from compiler.languages.parsing import Production, RawToken, Token, pass_on, pattern, rule
from compiler.source import Source

__all__ = ["analyse", "evaluate", "lower", "tokens"]

KEYWORDS = (*COMMAND_WORDS, "PROCEDURE", "PROGRAM", "IS", "IN", "T", "I", "O")
LARGEST_CONSTANT = 2**64 - 1


class ImpLexer(NaturalLexer):
    keywords: ClassVar[dict[str, str]] = {word: word for word in KEYWORDS}
    symbols: ClassVar[dict[str, str]] = {
        **ARITHMETIC,
        **COMPARISONS,
        **PUNCTUATION,
        "[": "OPEN_INDEX",
        "]": "CLOSE_INDEX",
    }

    t_ignore_comment = r"\#[^\n]*"

    @pattern(name_pattern(KEYWORDS))
    def t_NAME(self, match: RawToken) -> RawToken:
        return match

    @pattern(keyword_pattern(KEYWORDS))
    def t_keyword(self, match: RawToken) -> RawToken:
        return self.keyword(match)

    @pattern(NUMBER)
    def t_NUMBER(self, match: RawToken) -> RawToken:
        digits = match.value
        if self.number(match).value > LARGEST_CONSTANT:
            message = f"the constant {quote(digits)} is above 2^64 - 1, the largest that imp allows"
            self.report.error("constant-too-large", message, self.span(match))
        return match

    @pattern(MALFORMED_WORD)
    def t_malformed_word(self, match: RawToken) -> RawToken:
        return self.malformed_word(match)


class ImpGrammar(NaturalGrammar):
    lexer = ImpLexer
    insertable = (*INSERTABLE, "CLOSE_INDEX", "IS", "IN")
    brackets = (*BRACKETS, "PROCEDURE", "PROGRAM", "IS", "IN")

    @rule("program : procedures PROGRAM IS locals commands END")
    def p_program(self, p: Production) -> None:
        p[0] = Program("imp", p[1], Procedure("", [], self.span(p, 2), p[4], p[5], self.span(p, 6)))

    @rule("procedures : procedures PROCEDURE head locals commands END")
    def p_procedures(self, p: Production) -> None:
        name, parameters, span = p[3]
        p[0] = p[1]
        p[0].append(Procedure(name, parameters, span, p[4], p[5], self.span(p, 6)))

    @rule("procedures :", "locals : IN", "locals : error IN")
    def p_none(self, p: Production) -> None:
        p[0] = []

    p_locals = pass_on("locals : declarations IN", "locals : declarations error IN")

    @rule("head : NAME '(' parameters ')' IS")
    def p_head(self, p: Production) -> None:
        p[0] = p[1], p[3], self.span(p, 1)

    @rule("head : error IS")
    def p_head_broken(self, p: Production) -> None:
        p[0] = "", [], self.span(p)

    @rule("parameters : parameters ',' parameter", "arguments : arguments ',' name")
    def p_comma_list_longer(self, p: Production) -> None:
        self.p_list_longer(p)

    @rule("parameters : parameter", "arguments : name")
    def p_comma_list_first(self, p: Production) -> None:
        self.p_list_first(p)

    @rule("parameter : NAME")
    def p_parameter(self, p: Production) -> None:
        p[0] = Declaration(p[1], Role.PARAMETER, self.span(p))

    @rule("parameter : T NAME")
    def p_parameter_array(self, p: Production) -> None:
        p[0] = Declaration(p[2], Role.PARAMETER, self.span(p, 2), is_array=True)

    @rule("parameter : I NAME", "parameter : O NAME")
    def p_parameter_marked(self, p: Production) -> None:
        p[0] = Declaration(p[2], Role(p[1]), self.span(p, 2))

    @rule("declaration : NAME '[' NUMBER ':' NUMBER ']'")
    def p_declaration_array(self, p: Production) -> None:
        p[0] = Declaration(p[1], Role.LOCAL, self.span(p), is_array=True, bounds=(p[3], p[5]))

    @rule("command : NAME '(' arguments ')' ';'")
    def p_command_call(self, p: Production) -> None:
        p[0] = Call(p[1], p[3], self.span(p))

    @rule("identifier : name '[' name ']'", "identifier : name '[' number ']'")
    def p_identifier_element(self, p: Production) -> None:
        p[0] = Element(p[1], p[3], self.span(p))


LEXER = ImpLexer


def tokens(source: Source) -> list[Token]:
    return ImpLexer.split(source)


def analyse(source: Source) -> tuple[Program, list[Diagnostic]]:
    return front_end.analyse(source, ImpGrammar)
