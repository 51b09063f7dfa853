"""The table of languages, and how a file's language is recognised.

A language is a row here and a module that offers what `FrontEnd` lists. The module is imported on first use, so a run
pays only for the grammar that it needs.
"""

from __future__ import annotations

import os
import re
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, cast

if TYPE_CHECKING:
    from compiler.diagnostics import Diagnostic
    from compiler.ir.nodes import Module
    from compiler.languages.parsing import Token
    from compiler.source import Source
    from machine import Console, Limits


class FrontEnd(Protocol):
    """What the module of a language offers. Only that module knows the type of its tree."""

    def tokens(self, source: Source) -> list[Token]:
        """Split the text; raises `CompileError`."""

    def analyse(self, source: Source) -> tuple[Any, list[Diagnostic]]:
        """Parse and check, giving the tree and the warnings; raises `CompileError`."""

    def lower(self, tree: Any) -> Module:
        """Translate a checked tree to the IR."""

    def evaluate(self, tree: Any, console: Console, limits: Limits, checked: bool = False) -> None:
        """Run a checked tree directly; raises `RunError` or `LimitError`."""


class Language(NamedTuple):
    name: str
    extensions: tuple[str, ...]
    targets: tuple[str, ...]  # the first is the language's home
    legacy_encoding: str  # of a file that is not Unicode
    module: str

    @property
    def front_end(self) -> FrontEnd:
        return cast(FrontEnd, import_module(self.module))


LANGUAGES = {
    language.name: language
    for language in (
        Language("imp", (".imp",), ("acc8", "reg6"), "cp1250", "compiler.languages.natural.imp"),
        Language("alpha", (".alpha", ".imp"), ("reg6", "acc8"), "cp1250", "compiler.languages.natural.alpha"),
        Language("func", (".func",), ("typed",), "cp1251", "compiler.languages.typed.func"),
        Language("nova", (".nova",), ("typed",), "cp1251", "compiler.languages.typed.nova"),
        Language("starlight", (".star",), ("typed",), "cp1251", "compiler.languages.typed.starlight"),
    )
}

# How a program opens, tried in this order. The lookahead in the comment keeps a failed match from trying longer
# comments.
_C_COMMENTS = r"(?:\s|//[^\n]*\n|/\*(?:(?!\*/).)*\*/)*"
_OPENINGS = {
    "imp": r"\s*(?:#|PROGRAM\s*(?:IS|#)|PROCEDURE(?![A-Za-z_]*\([^)]*\)=))",
    "alpha": r"(?:\s|\[[^\]]*\])*(?:DECLARE|BEGIN)(?![A-Za-z_]*\([^)]*\)=)",
    "starlight": _C_COMMENTS + r"[\u0400-\u04ff]",
    "nova": _C_COMMENTS + r"(?i:let|const|func|struct)[\s/]",
    "func": r"[-0-9(\[]\S*\s*\Z|[A-Za-z_]+\(",
}


def recognise(name: str, text: str) -> Language | None:
    """The language of the file `name`: by its extension, and by its text where that leaves a choice."""
    extension = os.path.splitext(name)[1].lower()
    candidates = [language for language in LANGUAGES.values() if extension in language.extensions]
    if len(candidates) == 1:
        return candidates[0]
    text = text.removeprefix("\ufeff")
    for language_name, opening in _OPENINGS.items():
        language = LANGUAGES[language_name]
        if (not candidates or language in candidates) and re.match(opening, text, re.DOTALL):
            return language
    if candidates:  # a faulty opening: the parser that fits best will say what is wrong with it
        looks_like_alpha = text.lstrip().startswith("[") or ("BEGIN" in text and "PROGRAM" not in text)
        return LANGUAGES["alpha" if looks_like_alpha else "imp"]
    return None
