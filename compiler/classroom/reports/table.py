"""The report for a terminal: each submission's cases, and the ranking last, where it stays in view."""

from __future__ import annotations

from collections.abc import Sequence

from compiler.classroom.results import Case, Grades, Outcome, Standing, comparable

RANKING_HEADINGS = ("rank", "submission", "right", "mean cost rank", "cost / frugalc", "size / frugalc")
CASE_HEADINGS = ("case", "verdict", "cost", "frugalc", "size", "frugalc", "reason")
INTERRUPTED = "Grading was interrupted, so these results are incomplete."


def as_table(grades: Grades) -> str:
    parts = []
    for standing in grades.standings:
        rows = [case_row(case, outcome) for case, outcome in zip(grades.cases, standing.outcomes, strict=True)]
        heading = f"{standing.name}: {standing.right} of {len(grades.cases)} right"
        parts.append(f"{heading}\n{_table(rows, CASE_HEADINGS, 'llrrrrl')}")
    parts.append(_table([ranking_row(standing) for standing in grades.standings], RANKING_HEADINGS, "rlrrrr"))
    return "\n\n".join(parts + [INTERRUPTED] * grades.interrupted) + "\n"


def ranking_row(standing: Standing) -> list[str]:
    figures = (standing.mean_cost_rank, standing.cost_ratio, standing.size_ratio)
    right = f"{standing.right}/{len(standing.outcomes)}"
    return [str(standing.rank), standing.name, right, *("-" if value is None else f"{value:.2f}" for value in figures)]


def case_row(case: Case, outcome: Outcome) -> list[str]:
    own = (case.reference.cost, case.reference.size) if comparable(outcome, case) else (None, None)
    figures = ["" if value is None else f"{value:,}" for value in (outcome.cost, own[0], outcome.size, own[1])]
    return [case.name, outcome.verdict.value, *figures, outcome.reason]


def _table(rows: list[list[str]], headings: Sequence[str], alignments: str) -> str:
    from tabulate import tabulate  # slow to import, and the other formats do without

    sides = ["right" if side == "r" else "left" for side in alignments]
    lines = tabulate(rows, headings, disable_numparse=True, colalign=sides).split("\n")
    return "\n".join([lines[0], lines[1][: len(lines[0])], *lines[2:]])  # one long reason would stretch the rule
