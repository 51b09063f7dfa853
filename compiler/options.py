"""The choices that steer one compilation."""

from __future__ import annotations

from typing import NamedTuple

LEVELS = ("0", "1", "2", "s")


class Options(NamedTuple):
    """`disabled` names passes to skip; `verify` checks the IR after every pass."""

    level: str = "2"
    target: str = "acc8"
    disabled: frozenset[str] = frozenset()
    verify: bool = False

    @property
    def for_size(self) -> bool:
        return self.level == "s"
