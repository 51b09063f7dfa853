"""The front end of StarLight; docs/reference/starlight.md describes the language."""

from __future__ import annotations

from compiler.diagnostics import Diagnostic
from compiler.languages.parsing import Token
from compiler.languages.typed.front_end import evaluate, lower, parse_and_check
from compiler.languages.typed.starlight.checker import StarLightChecker
from compiler.languages.typed.starlight.grammar import StarLightGrammar
from compiler.languages.typed.starlight.lexer import StarLightLexer
from compiler.languages.typed.tree import Program
from compiler.source import Source

__all__ = ["LEXER", "analyse", "evaluate", "lower", "tokens"]


LEXER = StarLightLexer


def tokens(source: Source) -> list[Token]:
    return [token for token in StarLightLexer.split(source) if token.text]  # without the braces of indented blocks


def analyse(source: Source) -> tuple[Program, list[Diagnostic]]:
    return parse_and_check(source, StarLightGrammar, StarLightChecker)
