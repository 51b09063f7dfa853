"""The teacher's optional file, `grading.ini`: how to treat single students, and what each case is worth.

[submission ola]
build = cargo build --release
compiler = target/release/kompilator {in} {out}

[case hard/*]
weight = 3
visibility = hidden
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from compiler.classroom.expectations import SuiteError, read_side_file
from compiler.classroom.results import NOT_RUN, VISIBILITIES, Case

FILE_NAME = "grading.ini"
MAX_WEIGHT = 1000

_KEYS = {"submission": ("build", "compiler", "folder"), "case": ("weight", "visibility")}


class CaseRule(NamedTuple):
    pattern: str
    weight: int | None
    visibility: str | None

    def fits(self, case: str) -> bool:
        """A program's name stands for all its runs."""
        return any(name == self.pattern or fnmatchcase(name, self.pattern) for name in (case, case.rsplit(" #", 1)[0]))


class Config(NamedTuple):
    path: Path | None = None
    submissions: Mapping[str, Mapping[str, str]] = {}
    rules: Sequence[CaseRule] = ()

    def marked(self, cases: Sequence[Case]) -> list[Case]:
        """The cases with their weights and visibility. A later rule overrides an earlier one."""
        return [self._marked(case) for case in cases]

    def hides(self, cases: Sequence[str]) -> bool:
        """Whether none of these cases is visible."""
        return all(case.visibility != "visible" for case in self.marked([Case(name, NOT_RUN) for name in cases]))

    def idle_sections(self, cases: Sequence[str], submissions: Sequence[str]) -> list[str]:
        """Those that apply to nothing, and so may be misspelt."""
        idle = [f"[case {rule.pattern}]" for rule in self.rules if not any(map(rule.fits, cases))]
        return idle + [f"[submission {name}]" for name in self.submissions if name not in submissions]

    def _marked(self, case: Case) -> Case:
        for rule in self.rules:
            if rule.fits(case.name):
                weight = case.weight if rule.weight is None else rule.weight
                case = case._replace(weight=weight, visibility=rule.visibility or case.visibility)
        return case


def read_config(path: Path) -> Config:
    import configparser  # most suites have no such file

    parser = configparser.ConfigParser(interpolation=None, default_section="")
    try:
        parser.read_string(read_side_file(path, None), str(path))
    except configparser.Error as error:
        raise SuiteError(" ".join(str(error).split())) from None
    submissions, rules = {}, []
    for heading in parser.sections():
        kind, _, name = heading.strip().partition(" ")
        place, values = f"{path}: [{heading}]", dict(parser[heading])
        if kind not in _KEYS or not name:
            raise SuiteError(f"{place}: a section is [submission NAME] or [case PATTERN]")
        if unknown := values.keys() - _KEYS[kind]:
            raise SuiteError(f"{place}: unknown key '{min(unknown)}'; the keys are {', '.join(_KEYS[kind])}")
        if kind == "submission":
            submissions[name.strip()] = values
        else:
            rules.append(_rule(name.strip(), values, place))
    return Config(path, submissions, rules)


def _rule(pattern: str, values: Mapping[str, str], place: str) -> CaseRule:
    weight, visibility = values.get("weight"), values.get("visibility")
    if weight is not None and not (weight.isdecimal() and len(weight) < 10 and int(weight) <= MAX_WEIGHT):
        raise SuiteError(f"{place}: the weight '{weight}' is not a whole number from 0 to {MAX_WEIGHT}")
    if visibility not in (None, *VISIBILITIES):
        raise SuiteError(f"{place}: the visibility '{visibility}' is not one of {', '.join(VISIBILITIES)}")
    return CaseRule(pattern, None if weight is None else int(weight), visibility)
