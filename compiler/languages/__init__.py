"""The table of languages, and how a file's language is recognised.

A language is a row here and a module that offers what `FrontEnd` lists. The row has all that the rest of frugalc knows
about the language. The module is imported on first use, so a run pays only for the grammar that it needs.
"""

from __future__ import annotations

import os
import re
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, cast

from machine.support.text import CYRILLIC_CODE_PAGE
from machine.typed.dialects import FUNC, NOVA, STARLIGHT, Dialect

if TYPE_CHECKING:
    from compiler.diagnostics import CompileError, Diagnostic
    from compiler.ir.nodes import Module
    from compiler.languages.parsing import Lexer, Token
    from compiler.source import Source
    from machine import Console, Limits


class FrontEnd(Protocol):
    """What the module of a language offers. Only that module knows the type of its tree."""

    LEXER: type[Lexer]

    def tokens(self, source: Source) -> list[Token]:
        """Split the text; raises `CompileError`."""

    def analyse(self, source: Source) -> tuple[Any, list[Diagnostic]]:
        """Parse and check, giving the tree and the warnings; raises `CompileError`."""

    def lower(self, tree: Any) -> Module:
        """Translate a checked tree to the IR."""

    def evaluate(self, tree: Any, console: Console, limits: Limits, checked: bool = False) -> None:
        """Run a checked tree directly; raises `RunError` or `LimitError`."""


class PrintsErrors(Protocol):
    """What the module also offers if its dialect `prints_errors`."""

    def error_line(self, error: CompileError) -> str:
        """The output of a rejected program."""


class Family(NamedTuple):
    """What the languages that share a kind of machine have in common."""

    schedule: str  # of passes
    is_numeric: bool  # input and output are numbers, so their layout in lines does not matter
    has_unspecified_behaviour: bool  # compiled code does not notice a bad index or an unset variable


NATURAL = Family(schedule="natural", is_numeric=True, has_unspecified_behaviour=True)
TYPED = Family(schedule="typed", is_numeric=False, has_unspecified_behaviour=False)


class Comments(NamedTuple):
    """How comments are written, for those who must find them in a program that may not parse."""

    line: str | None = None  # opens a comment that ends with its line
    block: tuple[str, str] | None = None  # open and close a comment
    quotes: str = ""  # each encloses a string, in which no comment starts


class Language(NamedTuple):
    """`opening` and `resemblance` are regular expressions for the start of a text; in them `.` matches a line break."""

    name: str
    module: str
    family: Family
    targets: tuple[str, ...]  # the first is the language's home
    extensions: tuple[str, ...]
    opening: str  # of a right program
    resemblance: str | None = None  # of a faulty one, whose extension an earlier row has too
    comments: Comments = Comments()
    legacy_encoding: str = "cp1250"  # of a file that is not Unicode
    dialect: Dialect | None = None  # on the typed machine: the width of integers, tail calls and the like

    @property
    def front_end(self) -> FrontEnd:
        return cast(FrontEnd, import_module(self.module))

    @property
    def prints_errors(self) -> bool:
        return self.dialect is not None and self.dialect.prints_errors

    def rejection_output(self, error: CompileError) -> str | None:
        """The line that a rejected program prints, in a language that has one."""
        if self.prints_errors:
            return cast(PrintsErrors, self.front_end).error_line(error)
        return None


_NO_FUNC_HEAD = r"(?![A-Za-z_]*\([^)]*\)=)"  # `BEGIN(x)={x}` defines a function
_C_COMMENTS = r"(?:\s|//[^\n]*\n|/\*(?:(?!\*/).)*\*/)*"  # the lookahead keeps a failed match from trying longer ones

_TABLE = [
    Language(
        name="imp",
        module="compiler.languages.natural.imp",
        family=NATURAL,
        targets=("acc8", "reg6"),
        extensions=(".imp",),
        opening=rf"\s*(?:#|PROGRAM\s*(?:IS|#)|PROCEDURE{_NO_FUNC_HEAD})",
        comments=Comments(line="#"),
    ),
    Language(
        name="alpha",
        module="compiler.languages.natural.alpha",
        family=NATURAL,
        targets=("reg6", "acc8"),
        extensions=(".alpha", ".imp"),
        opening=rf"(?:\s|\[[^\]]*\])*(?:DECLARE|BEGIN){_NO_FUNC_HEAD}",
        resemblance=r"\s*\[|(?!.*PROGRAM).*BEGIN",
        comments=Comments(block=("[", "]")),
    ),
    Language(
        name="func",
        module="compiler.languages.typed.func",
        family=TYPED,
        targets=("typed",),
        extensions=(".func",),
        opening=r"[-0-9(\[]\S*\s*\Z|[A-Za-z_]+\(",
        legacy_encoding=CYRILLIC_CODE_PAGE,
        dialect=FUNC,
    ),
    Language(
        name="nova",
        module="compiler.languages.typed.nova",
        family=TYPED,
        targets=("typed",),
        extensions=(".nova",),
        opening=_C_COMMENTS + r"(?i:let|const|func|struct)[\s/]",
        comments=Comments(line="///", block=("/*", "*/"), quotes="\"'"),
        legacy_encoding=CYRILLIC_CODE_PAGE,
        dialect=NOVA,
    ),
    Language(
        name="starlight",
        module="compiler.languages.typed.starlight",
        family=TYPED,
        targets=("typed",),
        extensions=(".star",),
        opening=_C_COMMENTS + r"[\u0400-\u04ff]",
        comments=Comments(line="//", block=("/*", "*/"), quotes="\"'"),
        legacy_encoding=CYRILLIC_CODE_PAGE,
        dialect=STARLIGHT,
    ),
]
LANGUAGES = {language.name: language for language in _TABLE}
EXTENSIONS = tuple(dict.fromkeys(extension for language in _TABLE for extension in language.extensions))


def recognise(name: str, text: str) -> Language | None:
    """The language of the file `name`: by its extension, and by its text where that leaves a choice."""
    extension = os.path.splitext(name)[1].lower()
    candidates = [language for language in LANGUAGES.values() if extension in language.extensions]
    if len(candidates) == 1:
        return candidates[0]
    text = text.removeprefix("\ufeff")
    for language in candidates or LANGUAGES.values():
        if re.match(language.opening, text, re.DOTALL):
            return language
    # The opening is faulty. The parser that fits best will say what is wrong with it.
    for language in candidates:
        if language.resemblance and re.match(language.resemblance, text, re.DOTALL):
            return language
    return candidates[0] if candidates else None
