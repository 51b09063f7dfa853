"""Find the read of an unset register or cell that makes a run depend on how the machine starts.

Reading what is unset is often harmless: `SUB B B` clears any register, and any address will do for a scratch cell. So
the program runs from zeros and from the other start side by side. Each place in which the two runs differ remembers
the read that the difference came from, and the answer is the one that first changes a jump, the output or a failure.
"""

from __future__ import annotations

from time import monotonic
from typing import Any

from machine.console import Console
from machine.errors import LimitError, MachineError, UnsetRead
from machine.limits import Limits
from machine.program import Program
from machine.register.descriptions.effects import REGISTER_OPERANDS, Term
from machine.register.engines import policy
from machine.register.stepper import RegisterStepper
from machine.support.numbers import abbreviate, format_integer

TRIAL_SECONDS = 0.25  # for each of two runs at full speed, which mostly show that the start does not matter
SEARCH_SECONDS = 2.5


def find_unset_read(program: Program, stdin: str, start: str, limits: Limits, heeds_output: bool) -> UnsetRead | None:
    trial_limits = Limits(limits.max_cost, TRIAL_SECONDS, limits.max_memory)
    first, second = (_ending(program, stdin, each, trial_limits) for each in ("zero", start))
    if first and second and first[1:] == second[1:] and (first[0] == second[0] or not heeds_output):
        return None
    search_limits = Limits(limits.max_cost, SEARCH_SECONDS, limits.max_memory)
    return _TwinRuns(program, stdin, start, search_limits).first_difference(heeds_output)


def _ending(program: Program, stdin: str, start: str, limits: Limits) -> tuple[str, str, int | None] | None:
    """The output, and the kind and the place of the failure. None if the run reaches a limit."""
    console = _console(stdin)
    try:
        policy.run(program, console, "python", limits, start, lenient=False)
    except LimitError:
        return None
    except MachineError as error:
        return console.output, type(error).__name__, error.instruction
    return console.output, "", None


def _console(stdin: str) -> Console:
    console = Console.of_text(stdin)
    console.takes_plus = True
    return console


class _TwinRuns:
    def __init__(self, program: Program, stdin: str, start: str, limits: Limits) -> None:
        self.runs = [RegisterStepper(program, _console(stdin), limits, each) for each in ("zero", start)]
        self.instruction = self.runs[0].program.instructions[0]
        self.origins: dict[tuple[str, int], UnsetRead] = {}  # by ("register", number) or ("cell", address)

    def first_difference(self, heeds_output: bool) -> UnsetRead | None:
        zero, other = self.runs
        deadline = monotonic() + SEARCH_SECONDS
        while not zero.halted and monotonic() < deadline:
            self.instruction = zero.program.instructions[zero.pc]
            row = self.instruction.row
            decisive = [*(row.condition[1:] if row.condition else ()), row.target or 0, *row.addresses]
            try:
                cause = self._first_cause(decisive)
                if heeds_output and (shown := self._first_cause([dict(row.updates).get("output", 0)])):
                    return shown
                self._pass_on_origins()
            except MachineError:
                return None
            failures = [_step(run) for run in self.runs]
            if LimitError in failures or (failures[0] and failures[0] == failures[1]):
                return None
            if failures[0] != failures[1] or zero.pc != other.pc:
                return cause
        return None

    def _pass_on_origins(self) -> None:
        """To the places that the instruction is about to write."""
        found: dict[tuple[str, int], UnsetRead] = {}
        for place, value in self.instruction.row.updates:
            if place != "output":
                ours, theirs = self._places(place)
                strays = isinstance(place, tuple) and ours != theirs and self._cause(place[1])
                if cause := strays or self._cause(value):
                    found[ours] = found[theirs] = cause
        self.origins.update(found)

    def _first_cause(self, terms: list[Term]) -> UnsetRead | None:
        return next(filter(None, map(self._cause, terms)), None)

    def _cause(self, term: Term) -> UnsetRead | None:
        """Why an expression differs between the runs; None if it does not."""
        if isinstance(term, int) or term in ("n", "j", "k", "input"):
            return None
        if self.runs[0].value_of(term) == self.runs[1].value_of(term):
            return None
        if isinstance(term, tuple) and len(term) == 3:
            return self._first_cause([*term[1:]])
        ours, theirs = self._places(term)
        if isinstance(term, tuple) and ours != theirs:
            return self._cause(term[1])
        return self.origins.get(ours) or self._unset_read(*ours)

    def _places(self, term: Any) -> list[tuple[str, int]]:
        """The register or the cell that this is, in each run."""
        if term in REGISTER_OPERANDS:
            return [("register", self.instruction.operand(term))] * 2
        return [(term[0], run.value_of(term[1])) for run in self.runs]

    def _unset_read(self, kind: str, number: int) -> UnsetRead:
        instruction = self.instruction
        name = instruction.register_names[number] if kind == "register" else abbreviate(format_integer(number))
        return UnsetRead(f"{kind} {name}", instruction.number, abbreviate(str(instruction)), instruction.line)


def _step(run: RegisterStepper) -> type[MachineError] | None:
    try:
        run.step()
    except MachineError as error:
        return type(error)
    return None
