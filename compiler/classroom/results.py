"""What grading finds: a verdict for each case, and the ranking of the class."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from enum import Enum
from math import exp, inf, log
from typing import NamedTuple


class Verdict(Enum):
    """The value is for people. The name, in lower case, is what the JSON and CSV reports store."""

    RIGHT = "right"
    WRONG_OUTPUT = "wrong output"
    REJECTED_VALID = "rejected a valid program"
    ACCEPTED_INVALID = "accepted an invalid program"
    WRONG_LINE = "wrong error line"
    REJECTS_ALL = "compiled no valid program"
    BAD_CASE = "faulty case"
    CRASHED = "crashed"
    MALFORMED_CODE = "malformed code"
    OVER_LIMIT = "over a limit"
    BUILD_FAILED = "build failed"
    MISSING = "missing"
    NOT_COMPILED = "does not compile"
    NOT_RUN = "not run"


class CaseOutcome(NamedTuple):
    """The result of one case. `reason` is one line; `messages` is what the compiler printed, if that explains more."""

    verdict: Verdict
    reason: str = ""
    messages: str = ""
    cost: int | None = None
    size: int | None = None
    machine: str | None = None
    seconds: float = 0
    file: str | None = None
    line: int | None = None
    has_code: bool = False  # a student's compiler made code that the machine accepts

    @property
    def is_right(self) -> bool:
        return self.verdict is Verdict.RIGHT


NOT_RUN = CaseOutcome(Verdict.NOT_RUN, "grading was interrupted")


class Case(NamedTuple):
    """`reference` is the outcome of frugalc's own code."""

    name: str
    reference: CaseOutcome


class Standing(NamedTuple):
    """One submission's place in the class. `outcomes` and `cost_ranks` follow the order of the cases."""

    rank: int
    name: str
    outcomes: Sequence[CaseOutcome]
    cost_ranks: Sequence[int | None]
    right: int
    mean_cost_rank: float | None
    cost_ratio: float | None  # to frugalc's own, as a geometric mean over the right cases
    size_ratio: float | None


class Grades(NamedTuple):
    suite: str
    cases: Sequence[Case]
    standings: Sequence[Standing]
    interrupted: bool


def rank_class(cases: Sequence[Case], outcomes: dict[str, list[CaseOutcome]]) -> list[Standing]:
    """Order by cases right, then by mean rank in cost. Equals share a rank, and the next one is skipped."""
    columns = [_cost_ranks(column) for column in zip(*outcomes.values(), strict=True)]
    standings = []
    for row, (name, submitted) in enumerate(outcomes.items()):
        ranks = [column[row] for column in columns]
        ranked = [rank for rank in ranks if rank is not None]
        by_case = zip(submitted, cases, strict=True)
        pairs = [(outcome, case.reference) for outcome, case in by_case if comparable(outcome, case)]
        standings.append(
            Standing(
                rank=0,
                name=name,
                outcomes=submitted,
                cost_ranks=ranks,
                right=sum(outcome.is_right for outcome in submitted),
                mean_cost_rank=sum(ranked) / len(ranked) if ranked else None,
                cost_ratio=_mean_ratio((outcome.cost, reference.cost) for outcome, reference in pairs),
                size_ratio=_mean_ratio((outcome.size, reference.size) for outcome, reference in pairs),
            )
        )
    standings.sort(key=lambda standing: (_merit(standing), standing.name))
    merits = [_merit(standing) for standing in standings]
    return [standing._replace(rank=bisect_left(merits, _merit(standing)) + 1) for standing in standings]


def comparable(outcome: CaseOutcome, case: Case) -> bool:
    """Costs on different machines are in different units."""
    return outcome.cost is not None and outcome.machine == case.reference.machine


def printable(text: str) -> str:
    """Text from a submission, without the control codes that would act on a terminal."""
    text = re.sub(r"\x1b\[[0-9;]*[A-Za-z]", "", text).replace("\r\n", "\n").replace("\t", "    ")
    return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text)


def _merit(standing: Standing) -> tuple[int, float]:
    return -standing.right, standing.mean_cost_rank or inf


def _cost_ranks(column: Sequence[CaseOutcome]) -> list[int | None]:
    """Each right answer's place among those on the same machine."""
    costs: dict[str | None, list[int]] = {}
    for outcome in column:
        if outcome.cost is not None:
            costs.setdefault(outcome.machine, []).append(outcome.cost)
    for rivals in costs.values():
        rivals.sort()
    return [None if one.cost is None else bisect_left(costs[one.machine], one.cost) + 1 for one in column]


def _mean_ratio(pairs: Iterable[tuple[int | None, int | None]]) -> float | None:
    logarithms = [log(figure / reference) for figure, reference in pairs if figure and reference]
    return exp(sum(logarithms) / len(logarithms)) if logarithms else None
