"""The passes as data: what there is, and which run at each level.

The pass `name` is the function `name` in the module `compiler.passes.name`, imported when it first runs.
"""

from __future__ import annotations

from importlib import import_module

from compiler.ir.nodes import Function, Module
from compiler.options import Options


class Pass:
    """One entry of the table of passes."""

    def __init__(self, name: str, summary: str, whole_module: bool = False) -> None:
        self.name = name
        self.summary = summary
        self.whole_module = whole_module

    def run(self, unit: Function | Module, options: Options) -> bool:
        """Rewrite a function, or the module if the pass takes that. True if anything changed."""
        return bool(getattr(import_module(f"compiler.passes.{self.name}"), self.name)(unit, options))


_TABLE: list[Pass] = []
PASSES = {entry.name: entry for entry in _TABLE}

COURSE: dict[str, list[str]] = {"0": [], "1": [], "2": [], "s": []}
TYPED: dict[str, list[str]] = {"0": [], "1": [], "2": [], "s": []}


def schedule(language: str, level: str) -> list[str]:
    """The names of the passes that run, in order."""
    return (COURSE if language in ("imp", "alpha") else TYPED)[level]
