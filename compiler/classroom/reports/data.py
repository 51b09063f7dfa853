"""The reports for other programs: JSON, and CSV for spreadsheets."""

from __future__ import annotations

import csv
import io
import json

from compiler.classroom.results import Case, CaseOutcome, Grades, comparable

JSON_VERSION = 1
_FORMULA_STARTS = ("=", "+", "-", "@")


def as_json(grades: Grades) -> str:
    submissions = [
        {
            "name": standing.name,
            "rank": standing.rank,
            "right": standing.right,
            "mean_cost_rank": standing.mean_cost_rank,
            "cost_ratio": standing.cost_ratio,
            "size_ratio": standing.size_ratio,
            "cases": [
                {**_record(case, outcome, rank), "messages": outcome.messages}
                for case, outcome, rank in zip(grades.cases, standing.outcomes, standing.cost_ranks, strict=True)
            ],
        }
        for standing in grades.standings
    ]
    report = {
        "version": JSON_VERSION,
        "suite": grades.suite,
        "interrupted": grades.interrupted,
        "cases": [case.name for case in grades.cases],
        "submissions": submissions,
    }
    return json.dumps(report, indent=2, ensure_ascii=False) + "\n"


def as_csv(grades: Grades) -> str:
    """One row for each case of each submission."""
    rows = [
        {
            "rank": standing.rank,
            "submission": standing.name,
            "right": standing.right,
            "mean_cost_rank": standing.mean_cost_rank and round(standing.mean_cost_rank, 3),
            **_record(case, outcome, rank),
        }
        for standing in grades.standings
        for case, outcome, rank in zip(grades.cases, standing.outcomes, standing.cost_ranks, strict=True)
    ]
    text = io.StringIO()
    # Quoting all text keeps it in one cell where the spreadsheet's locale splits at semicolons too.
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(rows[0])
    writer.writerows(map(_never_a_formula, row.values()) for row in rows)
    return text.getvalue()


def _record(case: Case, outcome: CaseOutcome, cost_rank: int | None) -> dict[str, object]:
    return {
        "case": case.name,
        "verdict": outcome.verdict.name.lower(),
        "machine": outcome.machine,
        "cost": outcome.cost,
        "frugalc_cost": case.reference.cost if comparable(outcome, case) else None,
        "size": outcome.size,
        "frugalc_size": case.reference.size if comparable(outcome, case) else None,
        "cost_rank": cost_rank,
        "seconds": round(outcome.seconds, 3),
        "reason": outcome.reason,
    }


def _never_a_formula(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS) else value
