"""The report as one HTML page, with no script and nothing to fetch: ranking, grid of cases, chart of costs, details.

Names and messages come from students, so every piece of text passes through `escape`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from math import ceil, floor, log2

from compiler.classroom.reports.table import CASE_HEADINGS, INTERRUPTED, RANKING_HEADINGS, case_row, ranking_row
from compiler.classroom.results import Grades, Outcome, Standing, Verdict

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
_WIDE_CASES = 8
_COLOURED = 6  # submissions, from the top of the ranking; the rest are grey
_LABEL_WIDTH, _PLOT_WIDTH, _ROW_HEIGHT, _MARGIN = 230, 690, 26, 30
_LABEL_LENGTH = 30


def as_html(grades: Grades) -> str:
    style = files(__package__).joinpath("page.css").read_text("utf-8")
    title = escape(f"Grades for {grades.suite}")
    notice = f'<p class="notice">{INTERRUPTED}</p>' * grades.interrupted
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<h1>{title}</h1>
{notice}
<h2>Ranking</h2>
<p>By cases right, then by mean rank in cost. The ratios are geometric means over the right cases.</p>
{_ranking(grades)}
<h2>Cases</h2>
{_grid(grades)}
<h2>Costs</h2>
{_chart(grades)}
<h2>Details</h2>
{"".join(_details(grades, number, standing) for number, standing in enumerate(grades.standings))}
</body>
</html>
"""


def _table(kind: str, headings: Iterable[str], rows: Iterable[str]) -> str:
    head = "".join(f'<th scope="col"><span>{escape(heading)}</span></th>' for heading in headings)
    body = "\n".join(rows)
    return (
        f'<div class="scroll"><table class="{kind}"><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table></div>'
    )


def _cells(texts: Iterable[str]) -> str:
    return "".join(f"<td>{escape(text)}</td>" for text in texts)


def _link(number: int, standing: Standing) -> str:
    return f'<th scope="row"><a href="#s{number}">{escape(standing.name)}</a></th>'


def _ranking(grades: Grades) -> str:
    rows = []
    for number, standing in enumerate(grades.standings):
        rank, _, right, *figures = ranking_row(standing)
        bar = f'<span class="bar"><span style="width:{standing.right / len(grades.cases):.0%}"></span></span>'
        rows.append(f"<tr><td>{rank}</td>{_link(number, standing)}<td>{bar}{right}</td>{_cells(figures)}</tr>")
    return _table("ranking", RANKING_HEADINGS, rows)


def _tone(outcome: Outcome) -> str:
    return "right" if outcome.is_right else "unknown" if outcome.verdict is Verdict.NOT_RUN else "failed"


def _grid(grades: Grades) -> str:
    """With many cases the cells shrink, so that a whole row stays in view."""
    is_narrow = len(grades.cases) > _WIDE_CASES
    rows = []
    if not is_narrow and any(case.reference.cost is not None for case in grades.cases):
        costs = ("" if case.reference.cost is None else f"{case.reference.cost:,}" for case in grades.cases)
        rows.append(f'<tr class="own"><th scope="row">frugalc</th>{_cells(costs)}</tr>')
    for number, standing in enumerate(grades.standings):
        results = enumerate(zip(standing.outcomes, standing.cost_ranks, strict=True))
        cells = (_grid_cell(f"s{number}c{index}", outcome, rank, is_narrow) for index, (outcome, rank) in results)
        rows.append(f"<tr>{_link(number, standing)}{''.join(cells)}</tr>")
    shown = "rank in cost" if is_narrow else "cost"
    caption = f"<p>A right case shows its {shown}, in bold if it is the cheapest. Each cell leads to its details.</p>"
    return caption + _table("grid" + " narrow" * is_narrow, ["", *(case.name for case in grades.cases)], rows)


def _grid_cell(anchor: str, outcome: Outcome, rank: int | None, is_narrow: bool) -> str:
    if is_narrow:
        text = str(rank or {"right": "✓", "failed": "✗", "unknown": "?"}[_tone(outcome)])
    else:
        text = f"{outcome.cost:,}" if rank else _SHORT_VERDICTS.get(outcome.verdict, outcome.verdict.value)
    detail = f"cost {outcome.cost:,}" if rank else outcome.reason
    hint = escape(f"{outcome.verdict.value}: {detail}".removesuffix(": "))
    return f'<td class="{_tone(outcome)}{" best" * (rank == 1)}"><a href="#{anchor}" title="{hint}">{text}</a></td>'


def _chart(grades: Grades) -> str:
    """A row for each case and a dot for each right answer. Costs differ by factors, so the scale is logarithmic."""
    rows = [(case.name, ratios) for index, case in enumerate(grades.cases) if (ratios := _ratios(grades, index))]
    if not rows:
        return "<p>No case has a cost to show.</p>"
    exponents = [log2(ratio) for _, ratios in rows for ratio in ratios.values()]
    low, high = min(floor(min(exponents)), 0), max(ceil(max(exponents)), 1)
    height = _MARGIN + len(rows) * _ROW_HEIGHT

    def across(exponent: float) -> str:
        return f"{_LABEL_WIDTH + (exponent - low) / (high - low) * _PLOT_WIDTH:.1f}"

    marks = []
    step = ceil((high - low) / 10)
    for exponent in (tick for tick in range(low, high + 1) if tick % step == 0):
        x, label = across(exponent), f"{2**exponent:,}" if exponent >= 0 else f"1/{2**-exponent:,}"
        marks.append(f'<line class="{"tick" if exponent else "unit"}" x1="{x}" x2="{x}" y1="20" y2="{height}"/>')
        marks.append(f'<text x="{x}" y="13" text-anchor="middle">{label}×</text>')
    for row, (name, ratios) in enumerate(rows):
        y = _MARGIN + (row + 0.5) * _ROW_HEIGHT
        label = name if len(name) <= _LABEL_LENGTH else "…" + name[1 - _LABEL_LENGTH :]
        marks.append(f'<line class="tick" x1="{across(low)}" x2="{across(high)}" y1="{y}" y2="{y}"/>')
        marks.append(f'<text x="{_LABEL_WIDTH - 14}" y="{y + 4}" text-anchor="end">{escape(label)}</text>')
        for number, ratio in reversed(ratios.items()):
            hint = escape(f"{grades.standings[number].name}: {ratio:.2f}×")
            shift = (number % _COLOURED - 2.5) * 2.5  # so that equal costs do not hide each other
            place = f'cx="{across(log2(ratio))}" cy="{y + shift}"'
            marks.append(f'<circle class="c{min(number, _COLOURED)}" {place} r="4.5"><title>{hint}</title></circle>')
    size = f"0 0 {_LABEL_WIDTH + _PLOT_WIDTH + _MARGIN} {height}"
    return (
        "<p>The cost of each right case, as a multiple of frugalc's own; where frugalc has none, of the cheapest.</p>"
        f'{_legend(grades.standings)}<svg viewBox="{size}" role="img" aria-label="Costs">{"".join(marks)}</svg>'
    )


def _ratios(grades: Grades, index: int) -> dict[int, float]:
    """The relative cost of one case, by the submission's position in the ranking."""
    own = grades.cases[index].reference
    outcomes = [standing.outcomes[index] for standing in grades.standings]
    units = {one.machine: one.cost for one in sorted(outcomes, key=lambda one: -(one.cost or 0)) if one.cost}
    if own.cost:
        units[own.machine] = own.cost
    return {number: one.cost / units[one.machine] for number, one in enumerate(outcomes) if one.cost}


def _legend(standings: Sequence[Standing]) -> str:
    names = [one.name if any(one.cost_ranks) else None for one in standings[:_COLOURED]]
    names += ["the others"] * any(any(one.cost_ranks) for one in standings[_COLOURED:])
    keys = (f'<span><i class="c{number}"></i>{escape(name)}</span>' for number, name in enumerate(names) if name)
    return f'<p class="legend">{" ".join(keys)}</p>'


def _details(grades: Grades, number: int, standing: Standing) -> str:
    rows = []
    for index, (case, outcome) in enumerate(zip(grades.cases, standing.outcomes, strict=True)):
        name, verdict, *figures, reason = case_row(case, outcome)
        messages = f"<pre>{escape(outcome.messages)}</pre>" if outcome.messages not in reason else ""
        cells = f'{_cells([name])}<td class="{_tone(outcome)}">{verdict}</td>{_cells(figures)}'
        rows.append(f'<tr id="s{number}c{index}">{cells}<td>{escape(reason)}{messages}</td></tr>')
    summary = f"{escape(standing.name)} <small>{standing.right} of {len(grades.cases)} right</small>"
    return f'<h3 id="s{number}">{summary}</h3>{_table("details", CASE_HEADINGS, rows)}\n'
