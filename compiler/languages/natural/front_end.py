"""Parse, then check: also a program with syntax errors, so that one run reports all that it can.

What the checker finds in a damaged tree may be an echo of the damage: a variable is "undeclared" because its
declaration was skipped. So from the first damaged line on, findings about the names on damaged lines are dropped; and
once the parser has lost track of the nesting, all are.
"""

from __future__ import annotations

from collections.abc import Sequence

from compiler.diagnostics import Diagnostic, Report
from compiler.languages.natural.checker import Finding, check
from compiler.languages.natural.grammar import NaturalGrammar
from compiler.languages.natural.tree import Program
from compiler.languages.parsing import Token
from compiler.source import Source

_CLOSINGS = {
    "IF": "ENDIF",
    "WHILE": "ENDWHILE",
    "FOR": "ENDFOR",
    "REPEAT": "UNTIL 0 = 0;",
    "PROCEDURE": "END PROGRAM IS IN WRITE 0; END",
    "PROGRAM": "END",
    "BEGIN": "END",
}


def analyse(source: Source, grammar: type[NaturalGrammar]) -> tuple[Program, list[Diagnostic]]:
    report = Report(source)
    parser = grammar(report)
    program: Program = parser.parse()
    for finding in _findings_despite_damage(program, parser) if parser.damage else check(program):
        report.error(finding.kind, finding.message, finding.span)
    return program, report.finish()


def _findings_despite_damage(program: Program | None, parser: NaturalGrammar) -> list[Finding]:
    source = parser.source
    damaged_lines: set[int] = set()
    for span in parser.damage:
        damaged_lines.update(range(span.line, source.span(span.end, span.end).line + 1))
    first_line = min(damaged_lines)
    trusted_until = parser.nesting_lost_at
    if program is None:
        sound = [token for token in parser.tokens if token.span.line < first_line]
        while sound and sound[-1].type != "SEMICOLON":
            sound.pop()
        trusted_until = sound[-1].span.end if sound else 0
        completed = source.text[:trusted_until] + _closing_text(sound)
        program = type(parser)(Report(Source(source.name, completed))).parse()
        if program is None:
            return []
    doubtful = {
        token.text for token in parser.tokens if token.span.line in damaged_lines or token.span.start >= trusted_until
    }
    sound_until = min(trusted_until, *(span.start - span.column + 1 for span in parser.damage))
    return [
        finding
        for finding in check(program)
        if finding.span.start < trusted_until and (finding.rests_on.end <= sound_until or finding.name not in doubtful)
    ]


def _closing_text(tokens: Sequence[Token]) -> str:
    """What turns the start of a program, cut after a command, into a whole one."""
    closings = []
    for token in tokens:
        if token.type in _CLOSINGS:
            closings.append(_CLOSINGS[token.type])
        elif token.type in ("ENDIF", "ENDWHILE", "ENDFOR", "UNTIL", "END"):
            del closings[-1:]
    return " " + " ".join(reversed(closings))
