"""The reports for Gradescope and GitHub Classroom. Each is of one submission, with a point for every case."""

from __future__ import annotations

import base64
import json

from compiler.classroom.results import Case, CaseOutcome, Grades, Verdict, comparable

# What a case that is not right adds to the leaderboard's cost. Otherwise failing would be the cheapest way.
FAILURE_COST = 10**12
# The result travels in an environment variable, of which Linux takes 128 KB; base64 adds a third.
_GITHUB_DETAILS = 40_000
_GITHUB_ERRORS = (Verdict.CRASHED, Verdict.OVER_LIMIT, Verdict.BUILD_FAILED, Verdict.NOT_RUN)


def for_gradescope(grades: Grades) -> str:
    (standing,) = grades.standings
    tests = [
        {
            "name": case.name,
            "score": int(outcome.is_right),
            "max_score": 1,
            "status": "passed" if outcome.is_right else "failed",
            "output": f"{_summary(case, outcome)}\n\n{outcome.messages}".strip(),
            "output_format": "text",
        }
        for case, outcome in zip(grades.cases, standing.outcomes, strict=True)
    ]
    cost = sum((outcome.cost or 0) if outcome.is_right else FAILURE_COST for outcome in standing.outcomes)
    leaderboard = [{"name": "Cost", "value": cost, "order": "asc"}, {"name": "Cases right", "value": standing.right}]
    return json.dumps({"tests": tests, "leaderboard": leaderboard}, indent=2) + "\n"


def for_github(grades: Grades) -> str:
    (standing,) = grades.standings
    room = _GITHUB_DETAILS // max(len(grades.cases) - standing.right, 1)
    tests = [
        {
            "name": case.name,
            "status": _github_status(outcome),
            "score": int(outcome.is_right),
            "message": _summary(case, outcome),
            "test_code": "" if outcome.is_right else f"{_summary(case, outcome)}\n{outcome.messages}".strip()[:room],
            "filename": outcome.file or case.name.partition(" #")[0],
            "line_no": outcome.line or 0,
            "execution_time": round(outcome.seconds, 3),
        }
        for case, outcome in zip(grades.cases, standing.outcomes, strict=True)
    ]
    status = "pass" if standing.right == len(tests) else "fail"
    result = {"version": 1, "status": status, "max_score": len(tests), "tests": tests}
    return base64.b64encode(json.dumps(result, ensure_ascii=False, separators=(",", ":")).encode()).decode() + "\n"


def _github_status(outcome: CaseOutcome) -> str:
    if outcome.is_right:
        return "pass"
    return "error" if outcome.verdict in _GITHUB_ERRORS else "fail"


def _summary(case: Case, outcome: CaseOutcome) -> str:
    if outcome.cost is None:
        return outcome.verdict.value + (f": {outcome.reason}" if outcome.reason else "")
    summary = f"right: cost {outcome.cost}, {outcome.size} instructions"
    if comparable(outcome, case):
        summary += f" (frugalc: cost {case.reference.cost}, {case.reference.size} instructions)"
    return summary
