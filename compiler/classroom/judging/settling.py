"""The verdicts that depend on frugalc's own result, or on a submission's other cases."""

from __future__ import annotations

from collections.abc import Sequence

from compiler.classroom.results import NOT_RUN, Case, CaseOutcome, Verdict


def settle_blame(outcome: CaseOutcome, case: Case) -> CaseOutcome:
    """A student's failed read is the case's fault only if the suite's own program fails there too."""
    if outcome.verdict is not Verdict.BAD_CASE:
        return outcome
    if case.reference.verdict is Verdict.BAD_CASE:
        return outcome._replace(reason=case.reference.reason)
    return outcome._replace(verdict=Verdict.CRASHED)


def discount_rejections(
    outcomes: list[CaseOutcome], cases: Sequence[Case], is_invalid: Sequence[bool]
) -> list[CaseOutcome]:
    """Rejecting a program shows nothing about a compiler that makes code of none."""
    on_valid = [
        outcome
        for outcome, case, invalid in zip(outcomes, cases, is_invalid, strict=True)
        if not invalid and case.reference.verdict is not Verdict.NOT_COMPILED
    ]
    if not on_valid or any(outcome.has_code for outcome in outcomes):
        return outcomes
    unearned = CaseOutcome(Verdict.REJECTS_ALL, "a rejection counts only from a compiler that compiled a valid program")
    if NOT_RUN in on_valid:
        unearned = NOT_RUN
    return [unearned._replace(seconds=outcome.seconds) if outcome.is_right else outcome for outcome in outcomes]
