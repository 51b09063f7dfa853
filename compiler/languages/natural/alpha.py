"""alpha: imp without procedures, in other spelling. Its lexer, and the productions that are its own."""

from __future__ import annotations

from typing import ClassVar

from compiler.diagnostics import Diagnostic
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
from compiler.languages.natural.tree import Declaration, Element, Procedure, Program, Role
from compiler.languages.parsing import Production, RawToken, Token, pattern, rule
from compiler.source import Source

__all__ = ["analyse", "evaluate", "lower", "tokens"]

KEYWORDS = (*COMMAND_WORDS, "DECLARE", "BEGIN")


class AlphaLexer(NaturalLexer):
    keywords: ClassVar[dict[str, str]] = {word: word for word in KEYWORDS}
    symbols: ClassVar[dict[str, str]] = {**ARITHMETIC, **COMPARISONS, **PUNCTUATION}

    @pattern(r"\[[^\]]*\]?")
    def t_comment(self, match: RawToken) -> None:
        if not match.value.endswith("]"):
            self.error("syntax", "this comment has no closing ']'", self.span(match))

    @pattern(r"\]")
    def t_stray_comment_end(self, match: RawToken) -> None:
        self.error("syntax", "this ']' closes no comment; comments do not nest", self.span(match))

    @pattern(name_pattern(KEYWORDS))
    def t_NAME(self, match: RawToken) -> RawToken:
        return match

    @pattern(keyword_pattern(KEYWORDS))
    def t_keyword(self, match: RawToken) -> RawToken:
        return self.keyword(match)

    @pattern(NUMBER)
    def t_NUMBER(self, match: RawToken) -> RawToken:
        return self.number(match)

    @pattern(MALFORMED_WORD)
    def t_malformed_word(self, match: RawToken) -> RawToken:
        return self.malformed_word(match)


class AlphaGrammar(NaturalGrammar):
    lexer = AlphaLexer
    insertable = (*INSERTABLE, "BEGIN", "DECLARE")
    brackets = (*BRACKETS, "DECLARE", "BEGIN")

    @rule("program : locals commands END")
    def p_program(self, p: Production) -> None:
        p[0] = Program("alpha", [], Procedure("", [], self.span(p, 1), p[1], p[2], self.span(p, 3)))

    @rule("locals : DECLARE declarations BEGIN", "locals : DECLARE declarations error BEGIN")
    def p_locals(self, p: Production) -> None:
        p[0] = p[2]

    @rule("locals : BEGIN", "locals : DECLARE error BEGIN")
    def p_locals_none(self, p: Production) -> None:
        p[0] = []

    @rule("declaration : NAME '(' NUMBER ':' NUMBER ')'")
    def p_declaration_array(self, p: Production) -> None:
        p[0] = Declaration(p[1], Role.LOCAL, self.span(p), is_array=True, bounds=(p[3], p[5]))

    @rule("identifier : name '(' name ')'", "identifier : name '(' number ')'")
    def p_identifier_element(self, p: Production) -> None:
        p[0] = Element(p[1], p[3], self.span(p))


LEXER = AlphaLexer


def tokens(source: Source) -> list[Token]:
    return AlphaLexer.split(source)


def analyse(source: Source) -> tuple[Program, list[Diagnostic]]:
    return front_end.analyse(source, AlphaGrammar)
