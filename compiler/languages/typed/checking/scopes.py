"""Nested scopes with lookup in constant time, however deep they go.

Each name has a stack of the symbols that it stands for, innermost last, and each scope remembers which stacks it pushed
onto.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Generic, TypeVar

Symbol = TypeVar("Symbol")


class Scopes(Generic[Symbol]):
    """Starts as one scope, around the program, that holds `built_in`."""

    def __init__(self, built_in: Iterable[tuple[str, Symbol]] = ()) -> None:
        self._scopes: list[dict[str, Symbol]] = [{}]
        self._meanings: dict[str, list[Symbol]] = {}
        for key, symbol in built_in:
            self.bind(key, symbol)

    def open(self) -> None:
        self._scopes.append({})

    def close(self) -> list[Symbol]:
        """End the innermost scope, and give what was declared in it."""
        scope = self._scopes.pop()
        for key in scope:
            self._meanings[key].pop()
        return list(scope.values())

    def bind(self, key: str, symbol: Symbol) -> None:
        """Declare in the innermost scope, in place of anything that the name meant there."""
        meanings = self._meanings.setdefault(key, [])
        if key in self._scopes[-1]:
            meanings.pop()
        meanings.append(symbol)
        self._scopes[-1][key] = symbol

    def find(self, key: str) -> Symbol | None:
        meanings = self._meanings.get(key)
        return meanings[-1] if meanings else None

    def find_here(self, key: str) -> Symbol | None:
        return self._scopes[-1].get(key)

    def visible(self) -> list[Symbol]:
        return [meanings[-1] for meanings in self._meanings.values() if meanings]
