"""The report as one HTML page, with no script and nothing to fetch: ranking, grid of cases, chart of costs, details.

The page itself is `page.html`, with `page.css`; `student.html` is one student's, and `parts.html` what the two share.
This module words the cells of the grid.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.classroom.reports import table, wording
from compiler.classroom.reports.chart import lay_out_chart
from compiler.classroom.results import CaseOutcome, Grades, Standing, Verdict, rank_class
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
    Verdict.UNREADABLE: "unopened",
    Verdict.NOT_COMPILED: "error",
}
_RANKED_BY = {"cost": "cost", "size": "size", "both": "cost and in size"}
_MARKS = {"right": "✓", "failed": "✗", "unknown": "?"}
_MOST_WIDE_CASES = 8  # with more, the cells of the grid shrink, so that a whole row stays in view


class _GridCell(NamedTuple):
    wide_text: str
    narrow_text: str
    hint: str
    is_best: bool = False


def as_html(grades: Grades) -> str:
    return render_page(
        __package__,
        "page.html",
        grades=grades,
        is_narrow=len(grades.cases) > _MOST_WIDE_CASES,
        chart=lay_out_chart(grades),
        table=table,
        wording=wording,
        measure=_RANKED_BY[grades.ranking],
        tone=_tone,
        grid_cell=_grid_cell,
    )


def student_page(grades: Grades, standing: Standing) -> str:
    """The template is given nothing of the others, not even a rank, and of a hidden case only the verdict."""
    outcomes = [outcome for _, outcome in wording.for_the_student(grades, standing)]
    (alone,) = rank_class(grades.cases, {standing.name: outcomes}, handlings={standing.name: standing.handling})
    own = grades._replace(standings=[alone], interrupted=not standing.is_finished)
    return render_page(
        __package__, "student.html", grades=own, standing=alone, table=table, wording=wording, tone=_tone
    )


def _tone(outcome: CaseOutcome) -> str:
    """The CSS class that colours a result."""
    if outcome.is_right:
        return "right"
    return "unknown" if outcome.verdict is Verdict.NOT_RUN else "failed"


def _grid_cell(grades: Grades, standing: Standing, index: int) -> _GridCell:
    outcome = standing.outcomes[index]
    verdict = outcome.verdict.value
    if grades.ranking == "size" and (rank := standing.size_ranks[index]):
        return _GridCell(f"{outcome.size:,}", str(rank), f"{verdict}: size {outcome.size:,}", rank == 1)
    if rank := standing.cost_ranks[index]:
        return _GridCell(f"{outcome.cost:,}", str(rank), f"{verdict}: cost {outcome.cost:,}", rank == 1)
    hint = f"{verdict}: {outcome.reason}" if outcome.reason else verdict
    return _GridCell(_SHORT_VERDICTS.get(outcome.verdict, verdict), _MARKS[_tone(outcome)], hint)
