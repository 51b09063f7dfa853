"""The reports for Gradescope, GitHub Classroom and Classroom 50. Each is of one submission, and a student reads it."""

from __future__ import annotations

import base64
import json
import os
import time
from collections.abc import Sequence
from statistics import geometric_mean

from compiler.classroom.reports.data import provenance_record
from compiler.classroom.reports.wording import ERRORS, details, for_the_student, handling_lines, summary
from compiler.classroom.results import Case, CaseOutcome, Grades

# What a case that is not right adds to the leaderboard's cost. Otherwise failing would be the cheapest way.
FAILURE_COST = 10**12
# What Classroom 50's runner tells an autograder, and the field of `result.json` that each one fills.
CLASSROOM50_VARIABLES = {
    "classroom": "CLASSROOM",
    "assignment": "ASSIGNMENT",
    "submission": "SUBMISSION_TAG",
    "commit": "COMMIT_URL",
    "release": "RELEASE_URL",
}
# The result travels in an environment variable, of which Linux takes 128 KB; base64 adds a third.
_GITHUB_DETAILS = 40_000


def for_gradescope(grades: Grades) -> str:
    (standing,) = grades.standings
    pairs = list(zip(grades.cases, standing.outcomes, strict=True))
    tests = []
    for case, outcome in pairs:
        test = {
            "name": case.name,
            "score": _score(case, outcome),
            "max_score": case.weight,
            "status": "passed" if outcome.is_right else "failed",
            "output": details(case, outcome),
            "output_format": "text",
        }
        if case.visibility != "visible":  # otherwise the assignment's own setting holds
            test["visibility"] = case.visibility
        tests.append(test)
    result = {
        "tests": tests,
        "leaderboard": _leaderboard([(case, outcome) for case, outcome in pairs if case.visibility == "visible"]),
        "output": "\n".join(handling_lines(standing.handling)),
        "output_format": "text",
        "extra_data": {"runs": [provenance_record(provenance) for provenance in grades.provenances]},
    }
    return json.dumps(result, indent=2) + "\n"


def _leaderboard(pairs: Sequence[tuple[Case, CaseOutcome]]) -> list[dict[str, object]]:
    """In a geometric mean, halving a cheap case gains as much as halving a dear one."""
    if not pairs:
        return []
    costs = [(outcome.cost or 0) if outcome.is_right else FAILURE_COST for _, outcome in pairs]
    ratios = [max(cost, 1) / (case.reference.cost or 1) for cost, (case, _) in zip(costs, pairs, strict=True)]
    return [
        {"name": "Cost", "value": sum(costs), "order": "asc"},
        {"name": "Cases right", "value": sum(outcome.is_right for _, outcome in pairs)},
        {"name": "Relative cost", "value": round(geometric_mean(ratios), 4), "order": "asc"},
    ]


def for_github(grades: Grades) -> str:
    (standing,) = grades.standings
    room = _GITHUB_DETAILS // max(len(grades.cases) - standing.right, 1)
    tests = [
        {
            "name": case.name,
            "status": _github_status(outcome),
            "score": _score(case, outcome),
            "message": summary(case, outcome),
            "test_code": "" if outcome.is_right else f"{summary(case, outcome)}\n{outcome.messages}".strip()[:room],
            "filename": outcome.file or case.name.partition(" #")[0],
            "line_no": outcome.line or 0,
            "execution_time": round(outcome.seconds, 3),
        }
        for case, outcome in for_the_student(grades, standing)
    ]
    status = "pass" if standing.right == len(tests) else "fail"
    result = {"version": 1, "status": status, "max_score": grades.points, "tests": tests}
    return base64.b64encode(json.dumps(result, ensure_ascii=False, separators=(",", ":")).encode()).decode() + "\n"


def for_classroom50(grades: Grades) -> str:
    """The schema allows no further field at the top. The runner stamps its own owner and type over ours."""
    (standing,) = grades.standings
    told = {field: os.environ[variable] for field, variable in CLASSROOM50_VARIABLES.items()}
    tests = [
        {
            "test-name": case.name,
            "passed": outcome.is_right,
            "score": _score(case, outcome),
            "max-score": case.weight,
            "output": details(case, outcome),
        }
        for case, outcome in for_the_student(grades, standing)
    ]
    result = {
        "schema": "classroom50/result/v1",
        **told,
        "assignment_type": os.environ.get("ASSIGNMENT_TYPE") or "individual",
        "owner": os.environ.get("OWNER") or os.environ.get("USERNAME") or standing.name,
        "review": os.environ.get("REVIEW_URL") or told["commit"],
        "datetime": time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime()),
        "score": standing.points,
        "max-score": grades.points,
        "tests": tests,
    }
    return json.dumps(result, indent=2) + "\n"


def _score(case: Case, outcome: CaseOutcome) -> int:
    return case.weight if outcome.is_right else 0


def _github_status(outcome: CaseOutcome) -> str:
    if outcome.is_right:
        return "pass"
    return "error" if outcome.verdict in ERRORS else "fail"
