"""Keep the features that are to be left out from the shapes and lines of a random program.

Most shapes with such a feature are simply not used. But nearly every loop takes its count from `%`, and nearly any
divisor can be 0, so those commands are rewritten instead.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from random import Random

from compiler.classroom.generator.features import OPERATOR_FEATURES, RELATION_FEATURES, Restrictions

# How a feature looks in a shape whose choices have been made.
_SIGNS = {
    "variable-indexes": r"\[\$(?![ef]\])",
    "if": r"\bIF ",
    "else": "ELSE",
    "while": "WHILE",
    "repeat": "REPEAT",
    "for": "FOR",
    "downto": "DOWNTO",
    "shadowing": r"FOR \$i .*FOR \$i ",
    **{feature: f" {relation} " for relation, feature in RELATION_FEATURES.items()},
    "subtraction": " - ",
    "multiplication": r" \* ",
    "division": " / ",
    "modulo": r" % (?![0-9]|\$size)",
    "early-reads": r"^(?:(?!\$u).)*(?<!READ )\$u(?! :=)",
}
_OPERATION = re.compile(r"(\S+) := (\S+) ([-/%]) (\S+);")


class Avoidance:
    def __init__(self, restrictions: Restrictions, random: Random) -> None:
        self.without, self.max_constant, _ = restrictions.completed()
        self.random = random
        self._signs = [re.compile(sign) for feature, sign in _SIGNS.items() if feature in self.without]

    def allows(self, shape: str) -> bool:
        if self.max_constant is not None and any(int(each) > self.max_constant for each in re.findall(r"\d+", shape)):
            return False
        return not any(sign.search(shape) for sign in self._signs)

    def operators(self, wanted: Iterable[str]) -> list[str]:
        return [symbol for symbol in wanted if OPERATOR_FEATURES.get(symbol) not in self.without]

    def rewritten(self, line: str) -> list[str]:
        """Commands to stand for one."""
        if "input" in self.without and line.startswith("READ "):
            return [f"{line[5:-1]} := {self.random.randint(0, 10)};"]
        operation = _OPERATION.fullmatch(line)
        if not operation:
            return [line]
        target, left, symbol, right = operation.groups()
        zero = f"{target} := 0;"
        if symbol == "%" and "modulo" in self.without:
            return [f"{target} := {self.random.randrange(int(right) or 1)};"]
        if symbol == "-" and "saturation" in self.without:
            if left.isdigit() and right.isdigit():
                return [line if int(left) >= int(right) else zero]
            return [f"IF {left} >= {right} THEN", line, "ELSE", zero, "ENDIF"]
        if symbol != "-" and "zero-divisors" in self.without:
            if right.isdigit():
                return [line if int(right) else zero]
            return [f"IF {right} > 0 THEN", line, "ELSE", zero, "ENDIF"]
        return [line]
