"""The report as one HTML page, with no script and nothing to fetch: ranking, grid of cases, chart of costs, details.

The page itself is `page.html`, with `page.css`. This module words the cells of the grid.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.classroom.reports import table
from compiler.classroom.reports.chart import lay_out_chart
from compiler.classroom.results import CaseOutcome, Grades, Verdict
from compiler.tools.pages import render_page

_SHORT_VERDICTS = {
    Verdict.RIGHT: "right",
    Verdict.WRONG_OUTPUT: "wrong",
    Verdict.REJECTED_VALID: "rejected",
    Verdict.ACCEPTED_INVALID: "accepted",
    Verdict.WRONG_LINE: "line",
    Verdict.REJECTS_ALL: "no code",
    Verdict.BAD_CASE: "bad case",
    Verdict.MALFORMED_CODE: "malformed",
    Verdict.OVER_LIMIT: "limit",
    Verdict.BUILD_FAILED: "build",
    Verdict.NOT_COMPILED: "error",
}
_MARKS = {"right": "✓", "failed": "✗", "unknown": "?"}
_MOST_WIDE_CASES = 8  # with more, the cells of the grid shrink, so that a whole row stays in view


class _GridCell(NamedTuple):
    wide_text: str
    narrow_text: str
    hint: str


def as_html(grades: Grades) -> str:
    return render_page(
        __package__,
        "page.html",
        grades=grades,
        is_narrow=len(grades.cases) > _MOST_WIDE_CASES,
        chart=lay_out_chart(grades),
        table=table,
        tone=_tone,
        grid_cell=_grid_cell,
    )


def _tone(outcome: CaseOutcome) -> str:
    """The CSS class that colours a result."""
    if outcome.is_right:
        return "right"
    return "unknown" if outcome.verdict is Verdict.NOT_RUN else "failed"


def _grid_cell(outcome: CaseOutcome, cost_rank: int | None) -> _GridCell:
    verdict = outcome.verdict.value
    if cost_rank is not None:
        return _GridCell(f"{outcome.cost:,}", str(cost_rank), f"{verdict}: cost {outcome.cost:,}")
    hint = f"{verdict}: {outcome.reason}" if outcome.reason else verdict
    return _GridCell(_SHORT_VERDICTS.get(outcome.verdict, verdict), _MARKS[_tone(outcome)], hint)
