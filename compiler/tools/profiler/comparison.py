"""A code file's profile beside that of frugalc's code for the same program and input, by kind of instruction."""

from __future__ import annotations

from typing import NamedTuple

from compiler.tools.profiler.profile import Profile, Tally, format_table


class KindPair(NamedTuple):
    mnemonic: str
    theirs: Tally
    ours: Tally

    @property
    def excess(self) -> int:
        return self.theirs.cost - self.ours.cost


class CostComparison(NamedTuple):
    """`caveat` says why the two runs may not have done the same work."""

    theirs: Profile
    ours: Profile
    caveat: str | None = None

    def kinds(self) -> list[KindPair]:
        """Those on which the code file loses most come first."""
        theirs, ours = dict(self.theirs.kinds), dict(self.ours.kinds)
        pairs = [KindPair(name, theirs.get(name, Tally()), ours.get(name, Tally())) for name in theirs | ours]
        return sorted(pairs, key=lambda pair: -pair.excess)

    @property
    def total(self) -> KindPair:
        return KindPair("total", self.theirs.total, self.ours.total)

    @property
    def ratio(self) -> str:
        return f"{self.theirs.total.cost / self.ours.total.cost:.2f}" if self.ours.total.cost else "-"


def format_comparison(comparison: CostComparison) -> str:
    rows: list[list[object]] = [
        [pair.mnemonic, pair.theirs.cost, pair.ours.cost, f"{pair.excess:+}", pair.theirs.executed, pair.ours.executed]
        for pair in (*comparison.kinds(), comparison.total)
    ]
    headers = ["instruction", "cost", "frugalc's", "excess", "executed", "frugalc's"]
    table = format_table(rows, headers, ["left"] + ["right"] * 5)
    return table + (comparison.caveat or f"the code costs {comparison.ratio} times as much as frugalc's") + "\n"
