"""Measure a run's cost by source line and by kind of instruction, and show it as two tables.

The machine counts how often each instruction runs, and every instruction has a fixed cost, so the figures are exact
and both tables add up to the total.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from itertools import groupby
from math import sqrt

from tabulate import tabulate

import machine
from compiler.tools.listing import Listing
from machine.typed.engines.counts import TypedCounts

NO_LINE = "(code that belongs to no line)"
SOURCE_WIDTH = 100


@dataclass
class Tally:
    """`executed` counts instructions; `times`, for a line, is how often it was started.

    `copied` is the size of the copies that typed code made, in elements, fields and characters.
    """

    cost: int = 0
    executed: int = 0
    times: int = 0
    copied: int = 0


class Profile:
    """One run. If it was cut short, `failure` says why and the figures cover what had run."""

    def __init__(self, listing: Listing, counts: list[int], failure: machine.MachineError | None = None) -> None:
        self.listing = listing
        self.counts = counts
        self.failure = failure
        self.total = Tally()
        self.lines: dict[int | None, Tally] = defaultdict(Tally)
        kinds: dict[str, Tally] = defaultdict(Tally)
        for instruction, line, count in zip(listing.program.instructions, listing.lines, counts, strict=True):
            for tally in (self.total, self.lines[line], kinds[instruction.mnemonic]):
                tally.cost += instruction.cost * count
                tally.executed += count
        if isinstance(counts, TypedCounts):
            for line, copied in zip(listing.lines, counts.copied, strict=True):
                self.lines[line].copied += copied
            self.total.copied = sum(counts.copied)
        # A line's code may lie in several stretches, such as the start and the step of a loop. Only the first
        # instruction of each is telling: the others may be in a loop of the line's own, as a multiplication's are.
        for line, stretch in groupby(range(len(counts)), key=listing.lines.__getitem__):
            self.lines[line].times = max(self.lines[line].times, counts[next(stretch)])
        self.kinds = sorted((kind for kind in kinds.items() if kind[1].executed), key=lambda kind: -kind[1].cost)

    def share(self, cost: int) -> str:
        return f"{cost / (self.total.cost or 1):.1%}"

    def line_numbers(self) -> list[int | None]:
        """Every line of the source, and None if there is code without one."""
        text = self.listing.source.text
        last = text.removesuffix("\n").count("\n") + 1
        numbers: list[int | None] = [*range(1, last + 1)]
        return [*numbers, None] if None in self.lines else numbers

    def text(self, line: int | None) -> str:
        return NO_LINE if line is None else self.listing.text(line)


def measure(listing: Listing, console: machine.Console, limits: machine.Limits, start: str = "zero") -> Profile:
    try:
        return Profile(listing, machine.count(listing.program, console, limits, start=start))
    except machine.MachineError as error:
        return Profile(listing, error.counts or [0] * len(listing.lines), error)


def heat(cost: int, dearest: int) -> float:
    """From 0 to 1. The square root keeps lesser costs visible beside the one line that usually dwarfs them."""
    return sqrt(cost / dearest)


def format_lines(profile: Profile, top: int | None = None) -> str:
    """With `top`, only so many lines are shown, dearest first."""
    numbers = profile.line_numbers()
    if top is not None:
        numbers = sorted(profile.lines, key=lambda line: -profile.lines[line].cost)[:top]
    lines = []
    for line in numbers:
        tally = profile.lines.get(line)
        figures: list[object] = [*_figures(profile, tally), tally.times if line else ""] if tally else [""] * 4
        if profile.total.copied:
            figures.append(tally.copied if tally and tally.copied else "")
        # tabulate strips a cell's outer spaces, so a bar goes before the indentation.
        lines.append([line or "", *figures, f"| {profile.text(line)[:SOURCE_WIDTH]}"])
    lines.append(["total", *_figures(profile, profile.total), "", profile.total.copied or ""])
    headers = ["line", "cost", "share", "executed", "times", *(["copied"] if profile.total.copied else [])]
    return format_table(lines, [*headers, "source"], ["right"] * len(headers) + ["left"])


def format_kinds(profile: Profile) -> str:
    rows = [[name, *_figures(profile, tally)] for name, tally in (*profile.kinds, ("total", profile.total))]
    return format_table(rows, ["instruction", "cost", "share", "executed"], ["left"] + ["right"] * 3)


def _figures(profile: Profile, tally: Tally) -> list[object]:
    return [tally.cost, profile.share(tally.cost), tally.executed]


def format_table(rows: list[list[object]], headers: list[str], alignment: list[str]) -> str:
    cells = [[*map(str, row), *[""] * (len(headers) - len(row))] for row in rows]
    return tabulate(cells, headers, colalign=alignment, disable_numparse=True) + "\n"
