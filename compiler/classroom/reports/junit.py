"""The report as JUnit XML, which CI services show: a `testsuite` for each submission."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from compiler.classroom.reports.wording import (
    ERRORS,
    details,
    for_the_student,
    handling_lines,
    provenance_lines,
    summary,
)
from compiler.classroom.results import CaseOutcome, Grades, Standing, Verdict

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


def as_junit(grades: Grades) -> str:
    from xml.etree import ElementTree  # the other formats do without

    everything = [outcome for standing in grades.standings for outcome in standing.outcomes]
    totals = _totals(everything)
    del totals["skipped"]  # Jenkins's schema allows it only on a suite
    root = ElementTree.Element("testsuites", {"name": grades.suite, **totals})
    root.extend([_suite(grades, standing) for standing in grades.standings])
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def _suite(grades: Grades, standing: Standing) -> Element:
    from xml.etree.ElementTree import Element, SubElement

    suite = Element("testsuite", {"name": standing.name, **_totals(list(standing.outcomes))})
    properties = SubElement(suite, "properties")
    facts = {
        "points": f"{standing.points}/{grades.points}",
        "handling": "; ".join(handling_lines(standing.handling)),
        "grader": "; ".join(provenance_lines(grades)),
    }
    for name, value in facts.items():
        SubElement(properties, "property", name=name, value=value)
    for case, outcome in for_the_student(grades, standing):
        test = SubElement(suite, "testcase", name=case.name, classname=standing.name, time=f"{outcome.seconds:.3f}")
        tag = _tag(outcome)
        if tag in ("failure", "error"):
            result = SubElement(test, tag, message=summary(case, outcome), type=outcome.verdict.name.lower())
        else:
            result = SubElement(test, tag)
        result.text = details(case, outcome)
    return suite


def _tag(outcome: CaseOutcome) -> str:
    if outcome.is_right:
        return "system-out"
    if outcome.verdict is Verdict.NOT_RUN:
        return "skipped"
    return "error" if outcome.verdict in ERRORS else "failure"


def _totals(outcomes: list[CaseOutcome]) -> dict[str, str]:
    tags = Counter(map(_tag, outcomes))
    counts = {"tests": len(outcomes), "failures": tags["failure"], "errors": tags["error"], "skipped": tags["skipped"]}
    seconds = sum(outcome.seconds for outcome in outcomes)
    return {**{name: str(count) for name, count in counts.items()}, "time": f"{seconds:.3f}"}
