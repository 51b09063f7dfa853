"""Read JSON reports back, of this release or an earlier one, and rank all their submissions as one class."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from compiler.classroom.expectations import SuiteError
from compiler.classroom.reports.data import JSON_VERSION
from compiler.classroom.results import (
    RANKINGS,
    VISIBILITIES,
    Case,
    CaseOutcome,
    Grades,
    Handling,
    Provenance,
    Verdict,
    printable,
    rank_class,
)

# Options that cannot change a verdict or a cost.
_HARMLESS = ("rank_by", "config", "engine", "level", "disable")
_LARGEST = 10**200  # a figure has to fit a float


def read_report(name: str, data: bytes) -> Grades:
    try:
        report = json.loads(data)
        if report["version"] != JSON_VERSION:
            raise SuiteError(f"{name} has version {report['version']}, and this frugalc reads {JSON_VERSION}")
        return _grades(report)
    except KeyError as error:
        raise SuiteError(f"{name} is not a JSON report of `frugalc grade`: it lacks or misspells {error}") from None
    except (ValueError, TypeError, AttributeError, IndexError, RecursionError) as error:
        raise SuiteError(f"{name} is not a JSON report of `frugalc grade`: {error}") from None


def merge(
    reports: Mapping[str, Grades],
    ranking: str | None,
    marked: Callable[[Sequence[Case]], Sequence[Case]],
    warn: Callable[[str], None],
) -> Grades:
    """Of two results for one name the later counts, unless only the earlier is finished. `marked` may set weights."""
    first_name, first = next(iter(reports.items()))
    cases = {case.name: case for case in first.cases}
    outcomes: dict[str, list[CaseOutcome]] = {}
    handlings: dict[str, Handling] = {}
    finished_in: dict[str, str] = {}
    for name, report in reports.items():
        _check_alike(first_name, first, name, report, warn)
        for case in report.cases:  # an old or interrupted report may lack a figure of frugalc's that another has
            if cases[case.name].reference.cost is None:
                cases[case.name] = cases[case.name]._replace(reference=case.reference)
        for standing in report.standings:
            if standing.name in finished_in:
                if not standing.is_finished:
                    continue
                warn(f"{standing.name} is in {finished_in[standing.name]} and in {name}; the latter counts")
            elif standing.name in outcomes and all(one.verdict is Verdict.NOT_RUN for one in standing.outcomes):
                continue
            by_name = dict(zip((case.name for case in report.cases), standing.outcomes, strict=True))
            outcomes[standing.name], handlings[standing.name] = [by_name[case] for case in cases], standing.handling
            if standing.is_finished:
                finished_in[standing.name] = name
    weighed, ranking = marked(list(cases.values())), ranking or first.ranking
    provenances = [provenance for report in reports.values() for provenance in report.provenances]
    standings = rank_class(weighed, outcomes, ranking, handlings)
    return Grades(first.suite, weighed, standings, len(finished_in) < len(outcomes), ranking, provenances)


def _check_alike(first_name: str, first: Grades, name: str, report: Grades, warn: Callable[[str], None]) -> None:
    both = f"{first_name} and {name}"
    if odd := {case.name for case in first.cases} ^ {case.name for case in report.cases}:
        raise SuiteError(f"{both} are of different suites: only one has {min(odd)}")
    if {case[:1] + case[2:] for case in first.cases} != {case[:1] + case[2:] for case in report.cases}:
        warn(f"{both} weigh or hide cases differently; the former counts")
    ours, theirs = first.provenances[0], report.provenances[0]
    if ours.suite_digest and theirs.suite_digest and ours.suite_digest != theirs.suite_digest:
        raise SuiteError(f"{both} are of different suites: the programs or their expectations differ")
    if ours.version != theirs.version:
        warn(f"{both} were written by different versions of frugalc")
    shared = (option for option in ours.options if option in theirs.options and option not in _HARMLESS)
    if differing := [option for option in shared if ours.options[option] != theirs.options[option]]:
        warn(f"{both} differ in {', '.join('--' + option.replace('_', '-') for option in differing)}")


def _grades(report: dict[str, Any]) -> Grades:
    names, submissions = [_text(name) for name in report["cases"]], report["submissions"]
    if not names or not submissions or len(set(names)) < len(names):
        raise ValueError("it has no cases, no submissions, or one case twice")
    if any([_text(record["case"]) for record in one["cases"]] != names for one in submissions):
        raise ValueError("a submission's cases are not the suite's")
    details = report.get("case_details") or [_details_from(submissions, index) for index in range(len(names))]
    cases = [_case(name, record) for name, record in zip(names, details, strict=True)]
    outcomes = {_text(one["name"]): [_outcome(record) for record in one["cases"]] for one in submissions}
    handlings = {_text(one["name"]): _handling(one) for one in submissions}
    ranking = _one_of(report.get("rank_by", "cost"), RANKINGS)
    provenances = [_provenance(run) for run in report.get("runs", [])] or [Provenance(None, {})]
    standings = rank_class(cases, outcomes, ranking, handlings)
    return Grades(_text(report["suite"]), cases, standings, bool(report["interrupted"]), ranking, provenances)


def _details_from(submissions: list[Any], index: int) -> Any:
    """The first reports had frugalc's figures only beside a student's."""
    records = (one["cases"][index] for one in submissions)
    return next((record for record in records if record["frugalc_cost"] is not None), {})


def _case(name: str, record: dict[str, Any]) -> Case:
    cost, size = _count(record.get("frugalc_cost")), _count(record.get("frugalc_size"))
    verdict = Verdict.MISSING if cost is None else Verdict.RIGHT
    own = CaseOutcome(verdict, cost=cost, size=size, machine=_maybe_text(record.get("machine")))
    visibility = _one_of(record.get("visibility", "visible"), VISIBILITIES)
    return Case(name, own, _count(record.get("weight", 1)) or 0, visibility)


def _outcome(record: dict[str, Any]) -> CaseOutcome:
    return CaseOutcome(
        Verdict[record["verdict"].upper()],
        reason=_text(record["reason"]),
        messages=_text(record.get("rejection") or record["messages"]),
        cost=_count(record["cost"]),
        size=_count(record["size"]),
        machine=_maybe_text(record["machine"]),
        seconds=float(record["seconds"]),
        warnings=tuple(map(_text, record.get("warnings", ()))),
    )


def _handling(record: dict[str, Any]) -> Handling:
    texts: dict[str, Any] = {field: _maybe_text(record.get(field)) for field in Handling._fields if field != "notes"}
    return Handling(**texts, notes=tuple(map(_text, record.get("notes", ()))))


def _provenance(run: dict[str, Any]) -> Provenance:
    options = {_text(name): _text(value) if isinstance(value, str) else value for name, value in run["options"].items()}
    return Provenance(_maybe_text(run["frugalc_version"]), options, _maybe_text(run["suite_digest"]))


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{value!r:.40} is not text")
    return printable(value)


def _maybe_text(value: object) -> str | None:
    return None if value is None else _text(value)


def _count(value: object) -> int | None:
    if value is None or (isinstance(value, int) and 0 <= value < _LARGEST):
        return value
    raise TypeError(f"{value!r:.40} is not a count")


def _one_of(value: object, choices: Sequence[str]) -> str:
    if value not in choices:
        raise ValueError(f"{value!r:.40} is not one of {', '.join(choices)}")
    return str(value)
