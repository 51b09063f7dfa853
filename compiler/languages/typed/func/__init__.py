"""The front end of func; docs/reference/func.md describes the language."""

from __future__ import annotations

from compiler.diagnostics import Diagnostic, Report
from compiler.languages.parsing import Token
from compiler.languages.typed.front_end import evaluate, lower
from compiler.languages.typed.func.checker import check
from compiler.languages.typed.func.grammar import FuncGrammar, FuncLexer
from compiler.languages.typed.func.verdicts import error_line
from compiler.languages.typed.tree import Program
from compiler.source import Source

__all__ = ["LEXER", "analyse", "error_line", "evaluate", "lower", "tokens"]


LEXER = FuncLexer


def tokens(source: Source) -> list[Token]:
    return FuncLexer.split(source)


def analyse(source: Source) -> tuple[Program, list[Diagnostic]]:
    report = Report(source)
    parsed = FuncGrammar(report).parse()
    report.finish()  # raises after a syntax error: unlike the other languages, func checks only what parsed whole
    program = check(parsed, report)
    return program, report.finish()
