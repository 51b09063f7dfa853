"""Try a compiler on one random program after another, and shrink the first failure of each kind.

Two bugs often show alike: both just print a wrong number. What tells them apart is the features that their shrunk
programs need. So a failure counts as known only if its program has all the features of a finding of its kind. And so
that one weakness does not hide the rest, most later programs leave out one of the features that each finding needs.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from itertools import count
from math import inf
from random import Random
from time import monotonic
from typing import NamedTuple

from compiler.classroom.fuzzing.findings import FuzzFinding
from compiler.classroom.fuzzing.shrinking import shrink
from compiler.classroom.fuzzing.specimen import Specimen, on_input
from compiler.classroom.fuzzing.trial import Examiner, Mishap
from compiler.classroom.generator import generate, shapes
from compiler.classroom.generator.features import Restrictions

_PROGRAMS_PER_SIZE = 4
_NOT_AT_FIRST = ("arrays", "procedures")  # the first program has neither, and the second no procedures
_SHARE_AVOIDING = 0.9
_PATIENCE = 10  # while shrinking, a compiler hangs if it takes this many times its longest so far
_LEAST_SECONDS = 1.0


class FuzzPlan(NamedTuple):
    """The campaign ends at the first of `programs`, `seconds` and `failures` that is given and reached."""

    language: str
    seed: int
    largest_size: int
    restrictions: Restrictions
    programs: int | None = None
    seconds: float | None = None
    failures: int | None = None  # kinds of them


class Tried(NamedTuple):
    """A program has been judged. If it failed, `finding` is a new one, or the known one that it is like."""

    finding: FuzzFinding | None
    warnings: list[str]


class _OutOfTime(Exception):
    pass


class Campaign:
    def __init__(self, plan: FuzzPlan, examiner: Examiner) -> None:
        self.plan = plan
        self.examiner = examiner
        self.findings: list[FuzzFinding] = []
        every_shape = [shape for family in shapes.FAMILIES for shape in family]
        Random(plan.seed).shuffle(every_shape)
        self.shapes = deque([*shapes.CORNERS, *every_shape])  # taken in turn, so that none is long in coming
        self.deadline = inf
        self.longest_trial: float | None = None  # of those in which the compiler ended by itself

    def events(self) -> Iterator[Tried | FuzzFinding]:
        """A finding comes again each time that it has become smaller, so the run can be stopped at any moment."""
        plan = self.plan
        self.deadline = inf if plan.seconds is None else monotonic() + plan.seconds
        for number in count():
            if (
                number == plan.programs
                or len(self.findings) == plan.failures
                or (number and monotonic() > self.deadline)
            ):
                return
            try:
                yield from self._try(number)
            except _OutOfTime:
                return

    def _try(self, number: int) -> Iterator[Tried | FuzzFinding]:
        plan, seed = self.plan, self.plan.seed + number
        random = Random(seed)
        largest = min(1 + number // _PROGRAMS_PER_SIZE, plan.largest_size)
        size = random.randint((largest + 1) // 2, largest)
        restrictions = self._restrictions(number, random)
        program = generate(plan.language, seed, size, restrictions, self._next_shapes(size))
        specimens = [on_input(plan.language, program.code, run.input) for run in program.runs]
        started = monotonic()
        failure = self.examiner.first_failure(specimens)
        if failure is None or failure[1].code is not None:
            self.longest_trial = max(self.longest_trial or 0, monotonic() - started)
        known = self._known(*failure) if failure else None
        if failure and not known:
            self.findings.append(self._finding(len(self.findings) + 1, seed, *failure))
        yield Tried((known or self.findings[-1]) if failure else None, list(self.examiner.warnings.values()))
        if failure and not known:
            yield from self._shrink(*failure, restrictions)

    def _next_shapes(self, number: int) -> list[str]:
        taken = [self.shapes[place % len(self.shapes)] for place in range(number)]
        self.shapes.rotate(-number)
        return taken

    def _restrictions(self, number: int, random: Random) -> Restrictions:
        restrictions = self.plan.restrictions.leaving_out(_NOT_AT_FIRST[number:])
        for finding in self.findings:
            is_avoided = finding.needs & restrictions.completed().without
            if finding.needs and not is_avoided and random.random() < _SHARE_AVOIDING:
                restrictions = restrictions.leaving_out([random.choice(sorted(finding.needs))])
        return restrictions

    def _known(self, specimen: Specimen, mishap: Mishap) -> FuzzFinding | None:
        """Where the compiler has said what is wrong, its message is evidence enough."""
        for finding in self.findings:
            if finding.mishap.kind == mishap.kind and (mishap.outcome.messages or finding.needs <= specimen.features):
                return finding
        return None

    def _shrink(self, specimen: Specimen, mishap: Mishap, restrictions: Restrictions) -> Iterator[FuzzFinding]:
        timeout = self.examiner.settings.limits.timeout
        if timeout is not None and self.longest_trial is not None:
            timeout = min(timeout, max(round(_PATIENCE * self.longest_trial), _LEAST_SECONDS))

        def fails(candidate: Specimen) -> Mishap | None:
            if monotonic() > self.deadline:
                raise _OutOfTime
            failure = self.examiner.first_failure([candidate], timeout, mishap.start)
            return failure[1] if failure and failure[1].kind == mishap.kind else None

        first = self.findings[-1]
        for smaller in shrink(specimen, fails, restrictions):
            self.findings[-1] = self._finding(first.number, first.seed, *smaller)
            yield self.findings[-1]
        self.findings[-1] = self.findings[-1]._replace(is_shrunk=True)
        yield self.findings[-1]

    def _finding(self, number: int, seed: int, specimen: Specimen, mishap: Mishap) -> FuzzFinding:
        run = specimen.run
        expected = "".join(f"{line}\n" for line in run.output)
        return FuzzFinding(
            number, seed, mishap, specimen.code, run.input, expected, specimen.features, specimen.largest_constant
        )
