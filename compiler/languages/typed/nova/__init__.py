"""The front end of nova; docs/reference/nova.md describes the language."""

from __future__ import annotations

from compiler.diagnostics import Diagnostic
from compiler.languages.parsing import Token
from compiler.languages.typed.front_end import evaluate, lower, parse_and_check
from compiler.languages.typed.nova.checker import NovaChecker
from compiler.languages.typed.nova.grammar import NovaGrammar
from compiler.languages.typed.nova.lexer import NovaLexer
from compiler.languages.typed.tree import Program
from compiler.source import Source

__all__ = ["LEXER", "analyse", "evaluate", "lower", "tokens"]


LEXER = NovaLexer


def tokens(source: Source) -> list[Token]:
    return NovaLexer.split(source)


def analyse(source: Source) -> tuple[Program, list[Diagnostic]]:
    return parse_and_check(source, NovaGrammar, NovaChecker)
