"""A profile as one self-contained HTML page: source and assembly side by side, coloured by cost.

The page itself is `page.html`, with `page.css` and `page.js`.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.tools.listing import printable_line
from compiler.tools.pages import render_page
from compiler.tools.profiler.profile import Profile, heat

_STRONGEST_TINT = 0.62


class _InstructionRow(NamedTuple):
    text: str
    line: int | None
    executed: int
    cost: int


def format_page(profile: Profile, subtitle: str) -> str:
    return render_page(
        __package__,
        "page.html",
        name=printable_line(profile.listing.source.name),
        subtitle=subtitle,
        profile=profile,
        instructions=_instruction_rows(profile),
        tint=_tint,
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
