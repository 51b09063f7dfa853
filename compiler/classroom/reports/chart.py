"""Where everything goes in the HTML report's chart of costs, which `page.html` draws.

There is a row for each case and a dot for each right answer. Costs differ by factors, so the scale is logarithmic.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import ceil, floor, log2
from typing import NamedTuple

from compiler.classroom.results import Grades, Standing

_COLOURED = 6  # submissions, from the top of the ranking; the rest share the next colour, grey
_LABEL_WIDTH, _PLOT_WIDTH, _ROW_HEIGHT, _MARGIN = 230, 690, 34, 30
_DOT_SPACING = 4
_LABEL_LENGTH = 30
_MOST_TICKS = 10


class _Axis(NamedTuple):
    """The ratios from 2 ** low to 2 ** high."""

    low: int
    high: int

    def x(self, exponent: float) -> float:
        return round(_LABEL_WIDTH + (exponent - self.low) / (self.high - self.low) * _PLOT_WIDTH, 1)


class Tick(NamedTuple):
    x: float
    label: str
    is_unit: bool


class Dot(NamedTuple):
    x: float
    y: float
    colour: int
    hint: str


class ChartRow(NamedTuple):
    y: float
    label: str
    dots: list[Dot]


class Chart(NamedTuple):
    """The plot lies between `left` and `right`. `legend` names each colour that is used."""

    width: int
    height: int
    left: float
    right: float
    ticks: list[Tick]
    rows: list[ChartRow]
    legend: dict[int, str]


def lay_out_chart(grades: Grades) -> Chart | None:
    """None if no case has a cost."""
    cases = [(case.name, ratios) for index, case in enumerate(grades.cases) if (ratios := _ratios(grades, index))]
    if not cases:
        return None
    exponents = [log2(ratio) for _, ratios in cases for ratio in ratios.values()]
    axis = _Axis(min(floor(min(exponents)), 0), max(ceil(max(exponents)), 1))
    rows = []
    for number, (name, ratios) in enumerate(cases):
        y = _MARGIN + (number + 0.5) * _ROW_HEIGHT
        rows.append(ChartRow(y, _shortened(name), _dots(grades.standings, ratios, axis, y)))
    return Chart(
        width=_LABEL_WIDTH + _PLOT_WIDTH + _MARGIN,
        height=_MARGIN + len(rows) * _ROW_HEIGHT,
        left=axis.x(axis.low),
        right=axis.x(axis.high),
        ticks=_ticks(axis),
        rows=rows,
        legend=_legend(grades.standings),
    )


def _ratios(grades: Grades, index: int) -> dict[int, float]:
    """The relative cost of one case, by the submission's position in the ranking."""
    own = grades.cases[index].reference
    outcomes = [standing.outcomes[index] for standing in grades.standings]
    units: dict[str | None, int] = {}  # for each machine, frugalc's cost, or failing that the lowest in the class
    for one in outcomes:
        if one.cost:
            units[one.machine] = min(one.cost, units.get(one.machine, one.cost))
    if own.cost:
        units[own.machine] = own.cost
    return {number: one.cost / units[one.machine] for number, one in enumerate(outcomes) if one.cost}


def _dots(standings: Sequence[Standing], ratios: dict[int, float], axis: _Axis, y: float) -> list[Dot]:
    """The best submission comes last, so it is drawn on top."""
    dots, levels = [], min(len(standings), _COLOURED)
    for position, ratio in reversed(ratios.items()):
        shift = (position % levels - (levels - 1) / 2) * _DOT_SPACING  # equal costs must not hide each other
        hint = f"{standings[position].name}: {ratio:.2f}×"
        dots.append(Dot(axis.x(log2(ratio)), y + shift, min(position, _COLOURED), hint))
    return dots


def _ticks(axis: _Axis) -> list[Tick]:
    step = ceil((axis.high - axis.low) / _MOST_TICKS)
    ticks = []
    for exponent in range(axis.low, axis.high + 1):
        if exponent % step == 0:
            label = f"{2**exponent:,}" if exponent >= 0 else f"1/{2**-exponent:,}"
            ticks.append(Tick(axis.x(exponent), label, is_unit=exponent == 0))
    return ticks


def _shortened(name: str) -> str:
    return name if len(name) <= _LABEL_LENGTH else "…" + name[1 - _LABEL_LENGTH :]


def _legend(standings: Sequence[Standing]) -> dict[int, str]:
    legend = {colour: one.name for colour, one in enumerate(standings[:_COLOURED]) if any(one.cost_ranks)}
    if any(any(one.cost_ranks) for one in standings[_COLOURED:]):
        legend[_COLOURED] = "the others"
    return legend
