"""Find the reads of a scalar that is unset on every path that first reaches them.

A read is acceptable if some assignment can run before the read's first execution. Outside loops those are the
assignments earlier in the text, less those in the other arm of an IF. In a loop, a later assignment also counts,
provided that a round can get to it without passing the read. The commands that must pass the read are those from it to
the end of the innermost block that can be skipped; so a later assignment counts if it is beyond that block and still
inside the outermost loop.

The checker calls these methods as it walks, in the order of execution.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from math import inf

from compiler.languages.natural.tree import Declaration, Name
from compiler.source import Span


class _Block:
    """Commands that may be skipped as a whole. `end` is the number of assignments seen when the block closed."""

    end = inf


class Initialisation:
    """Follows one procedure. `unset` gets the first bad read of each variable, and the text that proves it."""

    def __init__(self) -> None:
        self.unset: dict[Declaration, tuple[Name, Span]] = {}
        self._assignments = 0
        self._latest: dict[Declaration, int] = {}  # in the order of first assignment
        self._block = _Block()
        self._in_loop = False
        self._undecided: list[tuple[Name, _Block]] = []

    def assign(self, declaration: Declaration) -> None:
        self._assignments += 1
        self._latest[declaration] = self._assignments

    def read(self, name: Name) -> None:
        if name.declaration in self._latest:
            return
        if self._in_loop:
            self._undecided.append((name, self._block))
        else:
            self.unset.setdefault(name.declaration, (name, name.span))

    @contextmanager
    def skippable(self) -> Iterator[None]:
        outer, self._block = self._block, _Block()
        yield
        self._block.end = self._assignments
        self._block = outer

    @contextmanager
    def loop(self, span: Span) -> Iterator[None]:
        was_in_loop, self._in_loop = self._in_loop, True
        yield
        self._in_loop = was_in_loop
        if not was_in_loop:
            for name, block in self._undecided:
                if self._latest.get(name.declaration, 0) <= block.end:
                    self.unset.setdefault(name.declaration, (name, span))
            self._undecided.clear()

    def mark(self) -> int:
        """Note the place before a THEN arm, for `other_arm`."""
        return len(self._latest)

    @contextmanager
    def other_arm(self, mark: int) -> Iterator[None]:
        """Hide what was first set since `mark`, unless an earlier round of a loop can have set it."""
        hidden = [] if self._in_loop else [self._latest.popitem() for _ in range(len(self._latest) - mark)]
        with self.skippable():
            yield
        self._latest.update(hidden)
