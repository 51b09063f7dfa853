"""The reports for other programs: JSON, and CSV for spreadsheets."""

from __future__ import annotations

import csv
import io
import json

from compiler.classroom.reports.wording import remark
from compiler.classroom.results import Case, CaseOutcome, Grades, Provenance, Standing, comparable

JSON_VERSION = 1
_FORMULA_STARTS = ("=", "+", "-", "@")


def as_json(grades: Grades) -> str:
    report = {
        "version": JSON_VERSION,
        "suite": grades.suite,
        "interrupted": grades.interrupted,
        "cases": [case.name for case in grades.cases],
        "submissions": [_submission(grades, standing) for standing in grades.standings],
        "rank_by": grades.ranking,
        "max_points": grades.points,
        "case_details": [_case_details(case) for case in grades.cases],
        "runs": [provenance_record(provenance) for provenance in grades.provenances],
    }
    return json.dumps(report, indent=2, ensure_ascii=False) + "\n"


def provenance_record(provenance: Provenance) -> dict[str, object]:
    return {
        "frugalc_version": provenance.version,
        "options": dict(provenance.options),
        "suite_digest": provenance.suite_digest,
    }


def _submission(grades: Grades, standing: Standing) -> dict[str, object]:
    columns = zip(grades.cases, standing.outcomes, standing.cost_ranks, standing.size_ranks, strict=True)
    cases = [
        {
            **_record(case, outcome, cost_rank),
            "messages": "" if outcome.is_right else outcome.messages,
            "rejection": outcome.messages if outcome.is_right and outcome.messages else None,
            "size_rank": size_rank,
            "warnings": outcome.warnings,
        }
        for case, outcome, cost_rank, size_rank in columns
    ]
    return {
        "name": standing.name,
        "rank": standing.rank,
        "right": standing.right,
        "mean_cost_rank": standing.mean_cost_rank,
        "cost_ratio": standing.cost_ratio,
        "size_ratio": standing.size_ratio,
        "points": standing.points,
        "mean_size_rank": standing.mean_size_rank,
        "finished": standing.is_finished,
        **standing.handling._asdict(),
        "cases": cases,
    }


def _case_details(case: Case) -> dict[str, object]:
    own = case.reference
    figures = {"machine": own.machine, "frugalc_cost": own.cost, "frugalc_size": own.size}
    return {"case": case.name, "weight": case.weight, "visibility": case.visibility, **figures}


def as_csv(grades: Grades) -> str:
    """One row for each case of each submission."""
    rows = [_csv_row(grades, standing, index) for standing in grades.standings for index in range(len(grades.cases))]
    text = io.StringIO()
    # Quoting all text keeps it in one cell where the spreadsheet's locale splits at semicolons too.
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(rows[0])
    writer.writerows(map(_never_a_formula, row.values()) for row in rows)
    return text.getvalue()


def _csv_row(grades: Grades, standing: Standing, index: int) -> dict[str, object]:
    case, outcome = grades.cases[index], standing.outcomes[index]
    row: dict[str, object] = {
        "rank": standing.rank,
        "submission": standing.name,
        "right": standing.right,
        "mean_cost_rank": standing.mean_cost_rank and round(standing.mean_cost_rank, 3),
        **_record(case, outcome, standing.cost_ranks[index]),
        "reason": remark(outcome),
    }
    if grades.is_weighted:
        row |= {"points": standing.points, "weight": case.weight}
    if grades.ranking != "cost":
        mean = standing.mean_size_rank and round(standing.mean_size_rank, 3)
        row |= {"mean_size_rank": mean, "size_rank": standing.size_ranks[index]}
    return row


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
