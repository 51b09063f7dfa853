"""A profile as one self-contained HTML page, coloured by cost.

A program gets its source and its assembly side by side, from `source.html`. A code file gets its routines, loops and
comments beside its text, from `code.html`. Both fill in `page.html`, with `page.css` and `page.js`.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.tools.listing import printable_line
from compiler.tools.pages import render_page
from compiler.tools.profiler.comparison import CostComparison
from compiler.tools.profiler.groups import by_comment, routines_and_loops
from compiler.tools.profiler.profile import Profile, heat

_STRONGEST_TINT = 0.62


class _InstructionRow(NamedTuple):
    text: str
    line: int | None
    executed: int
    cost: int


def format_page(profile: Profile, subtitle: str, comparison: CostComparison | None = None) -> str:
    name = printable_line(profile.listing.source.name)
    shared = {"name": name, "subtitle": subtitle, "profile": profile, "comparison": comparison, "tint": _tint}
    if profile.listing.assembly is not None:
        return render_page(__package__, "source.html", **shared, instructions=_instruction_rows(profile))
    groups, lines = routines_and_loops(profile), profile.listing.lines
    return render_page(
        __package__,
        "code.html",
        **shared,
        groups=groups,
        comments=by_comment(profile),
        first_instructions={lines[number]: number for number in reversed(range(len(lines)))},
        depths={lines[number]: group.depth for group in groups for number in group.instructions},  # inner loops last
    )


def _instruction_rows(profile: Profile) -> list[_InstructionRow]:
    listing = profile.listing
    rows = []
    for number, instruction in enumerate(listing.program.instructions):
        count = profile.counts[number]
        rows.append(
            _InstructionRow(listing.instruction(number), listing.lines[number], count, instruction.cost * count)
        )
    return rows


def _tint(cost: int, dearest: int) -> str:
    return f"{_STRONGEST_TINT * heat(cost, dearest):.3f}"
