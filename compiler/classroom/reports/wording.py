"""The sentences that several formats share."""

from __future__ import annotations

import shlex
from collections.abc import Iterator

from compiler.classroom.results import Case, CaseOutcome, Grades, Handling, Provenance, Standing, Verdict, comparable

# Where a format tells an error from a failure, these are errors.
ERRORS = (Verdict.CRASHED, Verdict.OVER_LIMIT, Verdict.BUILD_FAILED, Verdict.UNREADABLE, Verdict.NOT_RUN)

_PLAIN_COMPILER = "./kompilator {in} {out}"
_QUOTED_LENGTH = 160


def remark(outcome: CaseOutcome) -> str:
    """One line: why the case failed, or what the compiler said in rightly rejecting it; then any warnings."""
    said = outcome.reason or _telling_row(outcome.messages)
    return "; ".join(filter(None, [said, *(f"warning: {warning}" for warning in outcome.warnings)]))


def _telling_row(messages: str) -> str:
    rows = messages.split("\n")
    row = rows[-1] if rows[0].startswith("Traceback") else rows[0]
    return row if len(row) <= _QUOTED_LENGTH else row[:_QUOTED_LENGTH] + "..."


def summary(case: Case, outcome: CaseOutcome) -> str:
    if outcome.cost is None:
        return outcome.verdict.value + (f": {outcome.reason}" if outcome.reason else "")
    text = f"right: cost {outcome.cost}, {outcome.size} instructions"
    if comparable(outcome, case):
        text += f" (frugalc: cost {case.reference.cost}, {case.reference.size} instructions)"
    return text


def details(case: Case, outcome: CaseOutcome) -> str:
    lines = [summary(case, outcome), *(f"warning: {warning}" for warning in outcome.warnings), "", outcome.messages]
    return "\n".join(lines).strip()


def for_the_student(grades: Grades, standing: Standing) -> list[tuple[Case, CaseOutcome]]:
    """Only Gradescope can show a case later. Elsewhere one that is not `visible` keeps nothing but its verdict."""
    pairs = zip(grades.cases, standing.outcomes, strict=True)
    return [(case, outcome if case.visibility == "visible" else _withheld(outcome)) for case, outcome in pairs]


def _withheld(outcome: CaseOutcome) -> CaseOutcome:
    """A reason shows expected output, and a compiler's messages can show the whole program."""
    return CaseOutcome(outcome.verdict, "the details of this case are hidden")


def handling_lines(handling: Handling) -> list[str]:
    """What was chosen for a submission. A plain `./kompilator` needs no word."""
    steps = []
    if handling.folder:
        steps.append(f"found in {handling.folder}/")
    if handling.build:
        steps.append(f"built with `{handling.build}`")
    if handling.compiler and (steps or handling.compiler != _PLAIN_COMPILER):
        steps.append(f"run as `{handling.compiler}`")
    chosen = [", ".join(steps)] if steps else []
    return chosen + list(handling.notes)


def provenance_lines(grades: Grades) -> list[str]:
    return list(dict.fromkeys(map(_provenance_line, grades.provenances)))


def _provenance_line(provenance: Provenance) -> str:
    if provenance.version is None:
        return "Graded by an earlier frugalc, which did not record its options"
    return f"Graded by frugalc {provenance.version} with {' '.join(_flags(provenance))}"


def _flags(provenance: Provenance) -> Iterator[str]:
    for name, value in provenance.options.items():
        flag = "-O" if name == "level" else f"--{name.replace('_', '-')} "
        if value is True:
            yield flag.strip()
        elif isinstance(value, list):
            yield from (flag + shlex.quote(str(item)) for item in value)
        elif value is not None and value is not False:
            yield flag + shlex.quote(str(value).removesuffix(".0") if isinstance(value, float) else str(value))
