"""What grading finds: a verdict for each case, and the ranking of the class."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from enum import Enum
from math import exp, inf, log
from typing import NamedTuple

RANKINGS = ("cost", "size", "both")
VISIBILITIES = ("visible", "hidden", "after_due_date", "after_published")  # Gradescope's words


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
    UNREADABLE = "cannot be opened"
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
    warnings: tuple[str, ...] = ()  # about what the course's machine would not have taken

    @property
    def is_right(self) -> bool:
        return self.verdict is Verdict.RIGHT


NOT_RUN = CaseOutcome(Verdict.NOT_RUN, "grading was interrupted")


class Case(NamedTuple):
    """`reference` is the outcome of frugalc's own code. `weight` is its points, and its share in every mean."""

    name: str
    reference: CaseOutcome
    weight: int = 1
    visibility: str = "visible"


class Handling(NamedTuple):
    """How a submission was opened, built and called. `problem` says why it could not be graded."""

    path: str | None = None
    folder: str | None = None  # of the project, if it is nested
    build: str | None = None
    compiler: str | None = None
    notes: tuple[str, ...] = ()
    problem: str | None = None


class Standing(NamedTuple):
    """One submission's place in the class. `outcomes` and the ranks follow the order of the cases."""

    rank: int
    name: str
    outcomes: Sequence[CaseOutcome]
    cost_ranks: Sequence[int | None]
    size_ranks: Sequence[int | None]
    right: int
    points: int
    mean_cost_rank: float | None
    mean_size_rank: float | None
    cost_ratio: float | None  # to frugalc's own, as a geometric mean over the right cases
    size_ratio: float | None
    handling: Handling

    @property
    def is_finished(self) -> bool:
        return all(outcome.verdict is not Verdict.NOT_RUN for outcome in self.outcomes)


class Provenance(NamedTuple):
    """One run of the grader. `version` is frugalc's, and `None` for a report that did not record it."""

    version: str | None
    options: Mapping[str, object]
    suite_digest: str | None = None


class Grades(NamedTuple):
    """`provenances` has one entry, or one for each report that was merged."""

    suite: str
    cases: Sequence[Case]
    standings: Sequence[Standing]
    interrupted: bool
    ranking: str = "cost"
    provenances: Sequence[Provenance] = ()

    @property
    def points(self) -> int:
        return sum(case.weight for case in self.cases)

    @property
    def has_own_figures(self) -> bool:
        """frugalc does not compile the suite for a machine that the teacher has named."""
        return not any(provenance.options.get("machine") for provenance in self.provenances)

    @property
    def is_weighted(self) -> bool:
        return any(case.weight != 1 for case in self.cases)


def rank_class(
    cases: Sequence[Case],
    outcomes: Mapping[str, Sequence[CaseOutcome]],
    ranking: str = "cost",
    handlings: Mapping[str, Handling] | None = None,
) -> list[Standing]:
    """Order by points, then by mean rank in cost, size or both. Equals share a rank, and the next one is skipped."""
    columns = list(zip(*outcomes.values(), strict=True))
    by_cost = [_ranks([(one.machine, one.cost) for one in column]) for column in columns]
    by_size = [_ranks([(one.machine, one.size) for one in column]) for column in columns]
    weights = [case.weight for case in cases]
    standings = []
    for row, (name, submitted) in enumerate(outcomes.items()):
        cost_ranks, size_ranks = [column[row] for column in by_cost], [column[row] for column in by_size]
        by_case = list(zip(submitted, cases, strict=True))
        pairs = [(one, case) for one, case in by_case if comparable(one, case)]
        standings.append(
            Standing(
                rank=0,
                name=name,
                outcomes=submitted,
                cost_ranks=cost_ranks,
                size_ranks=size_ranks,
                right=sum(one.is_right for one in submitted),
                points=sum(case.weight for one, case in by_case if one.is_right),
                mean_cost_rank=_mean(zip(cost_ranks, weights, strict=True)),
                mean_size_rank=_mean(zip(size_ranks, weights, strict=True)),
                cost_ratio=_mean_ratio((one.cost, case.reference.cost, case.weight) for one, case in pairs),
                size_ratio=_mean_ratio((one.size, case.reference.size, case.weight) for one, case in pairs),
                handling=(handlings or {}).get(name, Handling()),
            )
        )
    standings.sort(key=lambda standing: (_merit(standing, ranking), standing.name))
    merits = [_merit(standing, ranking) for standing in standings]
    return [one._replace(rank=bisect_left(merits, merit) + 1) for one, merit in zip(standings, merits, strict=True)]


def comparable(outcome: CaseOutcome, case: Case) -> bool:
    """Costs on different machines are in different units."""
    return outcome.cost is not None and outcome.machine == case.reference.machine


def printable(text: str) -> str:
    """Text from a submission, without the control codes that would act on a terminal."""
    if text.isprintable():
        return text
    text = re.sub(r"\x1b\[[0-9;]*[A-Za-z]", "", text).replace("\r\n", "\n").replace("\t", "    ")
    return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text)


def _merit(standing: Standing, ranking: str) -> tuple[int, float]:
    cost, size = standing.mean_cost_rank or inf, standing.mean_size_rank or inf
    mean = {"cost": cost, "size": size, "both": (cost + size) / 2}[ranking]
    return -standing.points, round(mean, 9)  # equal sums of unequal fractions may differ in their last bit


def _ranks(column: Sequence[tuple[str | None, int | None]]) -> list[int | None]:
    """Each figure's place among those on the same machine."""
    rivals: dict[str | None, list[int]] = {}
    for machine, figure in column:
        if figure is not None:
            rivals.setdefault(machine, []).append(figure)
    for figures in rivals.values():
        figures.sort()
    return [None if figure is None else bisect_left(rivals[machine], figure) + 1 for machine, figure in column]


def _mean(weighted: Iterable[tuple[float | None, int]]) -> float | None:
    known = [(value, weight) for value, weight in weighted if value is not None and weight]
    if not known:
        return None
    return sum(value * weight for value, weight in known) / sum(weight for _, weight in known)


def _mean_ratio(triples: Iterable[tuple[int | None, int | None, int]]) -> float | None:
    logarithm = _mean((log(figure / own), weight) for figure, own, weight in triples if figure and own)
    return None if logarithm is None else exp(logarithm)
