"""The places that may share objects, at one point of a function."""

from __future__ import annotations

from typing import NamedTuple

from compiler.ir.nodes import Instruction, Region, Value
from compiler.languages.typed.copying.places import HolderPlace, Path


class Origin(NamedTuple):
    """What the caller passed, or what a global held on entry: a holder that stays live to the end.

    As the blame of a link, it may name the read that took a `part` out of that.
    """

    input: int | Region  # the position of a parameter, or a global
    part: Instruction | None = None


Holder = Value | Origin


class SharingLink(NamedTuple):
    """`holder` at `path` and `other` at `other_path` may share objects of the `types`, a set of bits.

    `only_if_same` is empty, or has two places such as `a[i]` and `a[j]`, which must be one for the link to be real.
    """

    holder: Holder
    path: Path
    other: Holder
    other_path: Path
    blame: Instruction | Origin
    is_direct: bool  # whether the blamed read took the one from the other, rather than from a third
    types: int
    only_if_same: frozenset[HolderPlace] = frozenset()

    def reverse(self) -> SharingLink:
        holder, path, other, other_path, blame, is_direct, types, only_if_same = self
        return SharingLink(other, other_path, holder, path, blame, is_direct, types, only_if_same)


_NO_LINKS: frozenset[SharingLink] = frozenset()


class Links:
    """Each link is kept in both directions, by its `holder`."""

    def __init__(self, start: Links | None = None) -> None:
        self.by_holder: dict[Holder, frozenset[SharingLink]] = dict(start.by_holder) if start else {}

    def of(self, holder: Holder) -> frozenset[SharingLink]:
        return self.by_holder.get(holder, _NO_LINKS)

    def add(self, link: SharingLink) -> None:
        if link.types:
            for each in (link, link.reverse()):
                self.by_holder[each.holder] = self.of(each.holder) | {each}

    def remove(self, link: SharingLink) -> None:
        for each in (link, link.reverse()):
            if rest := self.of(each.holder) - {each}:
                self.by_holder[each.holder] = rest
            else:
                self.by_holder.pop(each.holder, None)

    def merge(self, more: Links) -> bool:
        """Add the links of another path through the function, and tell whether any were new."""
        grown = False
        for holder, new in more.by_holder.items():
            old = self.of(holder)
            if new is not old and not new <= old:
                self.by_holder[holder] = old | new if old else new
                grown = True
        return grown
