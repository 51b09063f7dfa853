"""What the `language` line of a code file stands for: the facts in which the typed languages differ at run time.

The compiler's table of languages refers to these rows, so the front ends, the target and the engines all read the same.
"""

from __future__ import annotations

from machine.typed.values import ENGLISH, RUSSIAN


class Dialect:
    __slots__ = ("bits", "booleans", "has_tail_calls", "ignores_case", "name", "prints_errors")

    def __init__(
        self,
        name: str,
        bits: int,
        booleans: tuple[str, str] = ENGLISH,
        has_tail_calls: bool = False,
        ignores_case: bool = False,
        prints_errors: bool = False,
    ) -> None:
        self.name = name
        self.bits = bits  # the width of its signed integers
        self.booleans = booleans  # its words for false and true
        self.has_tail_calls = has_tail_calls  # promises that they use no stack
        self.ignores_case = ignores_case  # in names
        self.prints_errors = prints_errors  # a program that fails prints one line about it, as its output

    def fits(self, number: int) -> bool:
        return -(1 << (self.bits - 1)) <= number < 1 << (self.bits - 1)


FUNC = Dialect("func", bits=32, has_tail_calls=True, prints_errors=True)
NOVA = Dialect("nova", bits=32, ignores_case=True)
STARLIGHT = Dialect("starlight", bits=64, booleans=RUSSIAN)

DIALECTS = {dialect.name: dialect for dialect in (FUNC, NOVA, STARLIGHT)}
