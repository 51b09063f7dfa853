"""The report for a terminal: each submission's cases, and the ranking last, where it stays in view."""

from __future__ import annotations

from collections.abc import Sequence

from compiler.classroom.reports.wording import handling_lines, provenance_lines, remark
from compiler.classroom.results import NOT_RUN, Case, CaseOutcome, Grades, Standing, comparable

INTERRUPTED = "Grading was interrupted, so these results are incomplete."
_TEXT_COLUMNS = ("submission", "case", "verdict", "reason")


def as_table(grades: Grades) -> str:
    parts = [_submission(grades, standing) for standing in grades.standings]
    if grades.provenances:
        parts.append("\n".join(provenance_lines(grades)))
    rows = [ranking_row(grades, standing) for standing in grades.standings]
    parts.append(_tabulated(rows))
    if grades.interrupted:
        parts.append(INTERRUPTED)
    return "\n\n".join(parts) + "\n"


def _submission(grades: Grades, standing: Standing) -> str:
    lines = [f"{standing.name}: {standing.right} of {len(grades.cases)} right"]
    lines += [f"  {line}" for line in handling_lines(standing.handling)]
    if standing.handling.problem:
        return "\n".join([*lines, f"  {standing.handling.problem}"])
    rows = [case_row(grades, case, outcome) for case, outcome in zip(grades.cases, standing.outcomes, strict=True)]
    return "\n".join([*lines, _tabulated(rows)])


def ranking_row(grades: Grades, standing: Standing) -> dict[str, str]:
    """The cells by their headings. A column that would say nothing is left out."""
    row = {"rank": str(standing.rank), "submission": standing.name, "right": f"{standing.right}/{len(grades.cases)}"}
    if grades.is_weighted:
        row["points"] = f"{standing.points}/{grades.points}"
    if grades.ranking != "size":
        row["mean cost rank"] = _mean(standing.mean_cost_rank)
    if grades.ranking != "cost":
        row["mean size rank"] = _mean(standing.mean_size_rank)
    if grades.has_own_figures:
        row |= {"cost / frugalc": _mean(standing.cost_ratio), "size / frugalc": _mean(standing.size_ratio)}
    return row


def _mean(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"


def case_row(grades: Grades, case: Case, outcome: CaseOutcome) -> dict[str, str]:
    """The cells by their headings, but for the words in brackets, which only tell two headings apart."""
    own = case.reference if comparable(outcome, case) else NOT_RUN
    row = {
        "case": case.name,
        "verdict": outcome.verdict.value,
        "cost": _figure(outcome.cost),
        "frugalc (cost)": _figure(own.cost),
        "size": _figure(outcome.size),
        "frugalc (size)": _figure(own.size),
        "reason": remark(outcome),
    }
    return {key: cell for key, cell in row.items() if grades.has_own_figures or not key.startswith("frugalc")}


def headings(row: dict[str, str]) -> list[str]:
    return [key.partition(" (")[0] for key in row]


def _figure(value: int | None) -> str:
    return "" if value is None else f"{value:,}"


def _tabulated(rows: Sequence[dict[str, str]]) -> str:
    from tabulate import tabulate  # slow to import, and the other formats do without

    sides = ["left" if key in _TEXT_COLUMNS else "right" for key in rows[0]]
    cells = [list(row.values()) for row in rows]
    lines = tabulate(cells, headings(rows[0]), disable_numparse=True, colalign=sides).split("\n")
    return "\n".join([lines[0], lines[1][: len(lines[0])], *lines[2:]])  # one long reason would stretch the rule
