"""The report for a terminal: each submission's cases, and the ranking last, where it stays in view."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from compiler.classroom.results import Case, CaseOutcome, Grades, Standing, comparable

RANKING_HEADINGS = ("rank", "submission", "right", "mean cost rank", "cost / frugalc", "size / frugalc")
CASE_HEADINGS = ("case", "verdict", "cost", "frugalc", "size", "frugalc", "reason")
INTERRUPTED = "Grading was interrupted, so these results are incomplete."


class RankingRow(NamedTuple):
    """The cells under `RANKING_HEADINGS`."""

    rank: str
    name: str
    right: str
    mean_cost_rank: str
    cost_ratio: str
    size_ratio: str


class CaseRow(NamedTuple):
    """The cells under `CASE_HEADINGS`. "Own" is frugalc's."""

    name: str
    verdict: str
    cost: str
    own_cost: str
    size: str
    own_size: str
    reason: str


def as_table(grades: Grades) -> str:
    parts = []
    for standing in grades.standings:
        rows = [case_row(case, outcome) for case, outcome in zip(grades.cases, standing.outcomes, strict=True)]
        heading = f"{standing.name}: {standing.right} of {len(grades.cases)} right"
        parts.append(f"{heading}\n{_table(rows, CASE_HEADINGS, 'llrrrrl')}")
    parts.append(_table([ranking_row(standing) for standing in grades.standings], RANKING_HEADINGS, "rlrrrr"))
    if grades.interrupted:
        parts.append(INTERRUPTED)
    return "\n\n".join(parts) + "\n"


def ranking_row(standing: Standing) -> RankingRow:
    means = (standing.mean_cost_rank, standing.cost_ratio, standing.size_ratio)
    figures = ["-" if mean is None else f"{mean:.2f}" for mean in means]
    return RankingRow(str(standing.rank), standing.name, f"{standing.right}/{len(standing.outcomes)}", *figures)


def case_row(case: Case, outcome: CaseOutcome) -> CaseRow:
    own_cost = own_size = ""
    if comparable(outcome, case):
        own_cost, own_size = _figure(case.reference.cost), _figure(case.reference.size)
    cost, size = _figure(outcome.cost), _figure(outcome.size)
    return CaseRow(case.name, outcome.verdict.value, cost, own_cost, size, own_size, outcome.reason)


def _figure(value: int | None) -> str:
    return "" if value is None else f"{value:,}"


def _table(rows: Sequence[Sequence[str]], headings: Sequence[str], alignments: str) -> str:
    from tabulate import tabulate  # slow to import, and the other formats do without

    sides = ["right" if side == "r" else "left" for side in alignments]
    lines = tabulate(rows, headings, disable_numparse=True, colalign=sides).split("\n")
    return "\n".join([lines[0], lines[1][: len(lines[0])], *lines[2:]])  # one long reason would stretch the rule
