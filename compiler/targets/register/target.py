"""What the shared code generator needs to know about one machine."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from compiler.analysis.costs import CostModel
from compiler.options import Options
from compiler.targets.register.forms import FREE, Form, Forms, Line, Slot, form, pinned
from machine.register.descriptions.table import InstructionSet

Registers = tuple[int, ...]  # what each register holds

_MNEMONIC = re.compile("[A-Z]{3,}")


class Multiplication(NamedTuple):
    """x * y, and with `adding` plus z. The loop runs over x, or with `compare` the smaller, which has about `bits`.

    With `skips_zero` there is no loop if y is 0. `most` is what x cannot exceed, if that is tiny.
    """

    bits: float
    compare: bool
    adding: bool = False
    skips_zero: bool = False
    most: int | None = None


class Division(NamedTuple):
    """x / y and x % y. `bits` is the expected length of the quotient; `guard` says that y may be 0."""

    bits: int
    quotient: bool
    remainder: bool
    guard: bool

    def quotient_steps(self) -> tuple[str, str, str]:
        """The code that clears the quotient Q, makes room for its next bit, and sets that; none if it is not wanted."""
        return ("RST Q;", "SHL Q;", "INC Q;") if self.quotient else ("", "", "")

    def scale_steps(self) -> tuple[str, str, str]:
        """For the shortest division: the code that starts Q and the scale C, and that raises and lowers the scale.

        It doubles the divisor after each subtraction and halves it after each failure, until it fails unscaled. That
        takes at most four trials a bit. C is the factor itself if it is to be added to Q, and otherwise its exponent.
        """
        return ("RST Q; RST C; INC C;", "SHL C;", "SHR C;") if self.quotient else ("RST C;", "INC C;", "DEC C;")

    def slots(self) -> dict[str, str]:
        """The dividend N, which becomes the remainder, the divisor D, a counter C, and the quotient Q."""
        slots = {"N": "x>r" if self.remainder else "x>", "D": "y", "C": ">"}
        return slots | {"Q": ">s"} if self.quotient else slots


class Recipe:
    """A routine as text, with its expected time. There are many to weigh, and only the one chosen is read."""

    def __init__(self, code: str, time: float, /, **slots: str) -> None:
        self.code, self.time, self.slots = code, time, slots
        sources = [role[0] for role in slots.values() if role[0] != ">"]
        copies = len(sources) - len(set(sources))  # an operand that is wanted in two registers takes two instructions
        self.size = len(_MNEMONIC.findall(code)) + 2 * copies

    @cached_property
    def form(self) -> Form:
        return form(self.code, self.time, **self.slots)


class Target(ABC):
    isa: InstructionSet
    spelling: dict[str, str]  # the machine's mnemonics, where they differ from the notation of forms
    has_accumulator: bool
    addresses_in_registers: bool  # there is no direct addressing, and input and output go through memory
    register_arguments: int  # a call's further arguments go through memory

    def __init__(self, options: Options, costs: CostModel) -> None:
        self.options, self.costs = options, costs
        self.registers = len(self.isa.registers)
        self.price = min(costs.price, 1e7)
        self.times = {mnemonic: row.cost for mnemonic, row in self.isa.rows.items()} | {"LABEL": 0}
        self.times |= {ours: self.times[theirs] for ours, theirs in self.spelling.items()}
        self.copy_time = self.times["RST"] + costs.machine.update_time  # of a second copy of a working value
        self._form_times: dict[Form, float] = {}

    def time(self, form: Form) -> float:
        if form not in self._form_times:
            self._form_times[form] = self.time_of(form.code) if form.time is None else form.time
        return self._form_times[form]

    def time_of(self, lines: Sequence[Line]) -> float:
        total = 0
        for line in lines:
            total += self.times[line.op]
        return total

    def weight(self, frequency: float, time: float, size: float) -> float:
        """The one figure that the code generator minimises."""
        return frequency * time + self.price * size

    def lightest(self, recipes: Sequence[Recipe], frequency: float) -> Recipe:
        return min(recipes, key=lambda recipe: self.weight(frequency, recipe.time, recipe.size))

    @abstractmethod
    def read(self) -> Forms:
        """Input to the result; where addresses are in registers, to the cell at x."""

    @abstractmethod
    def write(self) -> Forms:
        """Output of x; where addresses are in registers, of the cell at x."""

    @abstractmethod
    def load_cell(self, address: int) -> Forms:
        """`x` is the literal address."""

    @abstractmethod
    def store_cell(self, address: int) -> Forms:
        """Store x; `y` is the literal address."""

    @abstractmethod
    def parity(self, halve: bool) -> Forms:
        """x % 2, and with `halve` x / 2 as the second result."""

    def is_odd(self) -> Forms:
        """A branch on parity, if the machine has one."""
        return ()

    @abstractmethod
    def multiply(self, kind: Multiplication) -> Sequence[Recipe]:
        """Loops that differ in size and speed."""

    @abstractmethod
    def divide(self, kind: Division) -> Sequence[Recipe]:
        """Loops that differ in size and speed. The remainder is the first result and the quotient the second."""

    def divisibility(self, kind: Division) -> Sequence[Recipe]:
        """Loops whose result is 0 just when x % y is, if the machine has any that beat a division."""
        return ()

    def enter(self, arguments: int) -> Forms:
        """The start of a procedure. Its results are the link, which says where to return, and the arguments."""
        return (Form([], pinned(Slot(FREE, place) for place in range(1 + arguments))),)

    def call_slots(self, link: int, arguments: int, has_result: bool) -> list[Slot]:
        """Every register: the first for the link, the next for the arguments. The result comes back in the second."""
        sources = [link, *range(arguments)] + [FREE] * (self.registers - 1 - arguments)
        return pinned(Slot(source, 0 if has_result and place == 1 else FREE) for place, source in enumerate(sources))

    def return_slots(self, has_result: bool) -> list[Slot]:
        """The link in the first register, and a result in the second."""
        link, result = Slot(0, FREE), Slot(1, FREE)
        return pinned([link, result] if has_result else [link])

    @abstractmethod
    def call(self, arguments: int, has_result: bool, site: int) -> Forms:
        """A call, the callee's `site`-th. It destroys every register. Label `yes` is the callee."""

    @abstractmethod
    def leave(self, has_result: bool, sites: int) -> Forms:
        """Return to the link x, with the result y."""

    @abstractmethod
    def call_routine(self, form: Form, site: int) -> Forms:
        """A call of a shared copy of `form`, whose slots become the first registers; the next one holds the link."""

    @abstractmethod
    def routine(self, form: Form, sites: int) -> list[Line]:
        """That copy, with its return."""

    @abstractmethod
    def shuffle(self, registers: Registers, goal: Registers) -> list[Line]:
        """Move the variables of `goal` to their places there. All else may be lost."""
