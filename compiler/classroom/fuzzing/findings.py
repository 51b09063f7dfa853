"""What fuzzing finds: the smallest known failure of each kind, as text for the student and as files."""

from __future__ import annotations

from typing import NamedTuple

from compiler.classroom.fuzzing.trial import UNSET_READ, Mishap
from compiler.classroom.generator.features import FEATURES, RELATION_FEATURES

_SHOWN_NUMBERS = 12


class FuzzFinding(NamedTuple):
    """`number` counts from 1. `program` came from that of `seed`, and `is_shrunk` once it can lose no more."""

    number: int
    seed: int
    mishap: Mishap
    program: str
    input: str
    expected: str
    features: frozenset[str]
    largest_constant: int
    is_shrunk: bool = False

    @property
    def needs(self) -> frozenset[str]:
        """The features without which it does not occur. A faulty relation needs no IF, for a loop would do as well."""
        return self.features - {"if"} if self.features & set(RELATION_FEATURES.values()) else self.features

    @property
    def stem(self) -> str:
        return self.mishap.title.replace(" ", "-")

    def files(self, language: str, actual: str, warnings: list[str]) -> dict[str, str]:
        """By extension. The first three make a case that `frugalc test` and `grade` can read."""
        files = {language: self.program, "in": self.input, "out": self.expected}
        if self.mishap.code is not None:
            files |= {"actual": actual, "mr": self.mishap.code}
        notes = [self.heading(), f"from seed {self.seed}", "", self.account(actual)]
        if self.mishap.outcome.messages:
            notes += ["", "The compiler printed:", self.mishap.outcome.messages]
        notes += [f"warning: {warning}" for warning in warnings]
        return {**files, "txt": "\n".join(notes) + "\n"}

    def heading(self) -> str:
        return f"{self.mishap.title}: {self.mishap.outcome.reason}"

    def account(self, actual: str) -> str:
        rows = [self.program]
        if self.mishap.outcome.has_code:
            rows += [f"input:     {_in_a_row(self.input)}", f"expected:  {_in_a_row(self.expected)}"]
            rows.append(f"actual:    {_in_a_row(actual)}")
        if self.mishap.title == UNSET_READ:
            rows.append("note:      the code is right if everything starts as 0 (--start zero)")
        if not self.is_shrunk:
            rows.append("note:      shrinking was cut short")
        elif ways := self.ways_round():
            rows.append(f"avoid it:  {', or '.join(ways)}")
        return "\n".join(rows).rstrip()

    def ways_round(self) -> list[str]:
        """Options that each keep this program from being generated."""
        ways = [f"--without {feature}" for feature in reversed(FEATURES) if feature in self.needs]
        if "large-constants" in self.features and self.largest_constant.bit_count() == 1:  # shrunk to a limit
            ways[ways.index("--without large-constants")] = f"--max-constant {self.largest_constant - 1}"
        return ways


def _in_a_row(text: str) -> str:
    numbers = text.split()
    return " ".join(numbers[:_SHOWN_NUMBERS] + ["..."] * (len(numbers) > _SHOWN_NUMBERS)) or "nothing"
