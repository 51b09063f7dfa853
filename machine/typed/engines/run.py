"""What the engines share during one run: globals, the console, the limits, and the making of errors.

Cost is counted down. The run grants `fuel` for a slice of a few milliseconds, never past the limit on cost, and an
engine that has used it up asks to `refuel`; that is when time and memory are checked. The fuel and the globals are
entries of one dictionary, which is also the namespace of the `python` engine's code.
"""

from __future__ import annotations

from machine.errors import CallSite, CallTrace, InputError, LimitError, MachineError, RunError
from machine.limits import Pace, Watch
from machine.typed.lookahead import Lookahead
from machine.typed.primitives import END_OF_INPUT, unset_message
from machine.typed.storage.operations import Storage
from machine.typed.values import Fault
from machine.typed.watched import WatchedOperations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, NoReturn

    from machine.console import Console
    from machine.limits import Limits
    from machine.typed.program import TypedProgram

SHOWN_CALLS = 10
ILL_TYPED = "a struct or an array does not hold what this code expects"
# What Python raises when code that the compiler did not write takes the wrong thing out of an object.
PYTHON_ERRORS = (TypeError, AttributeError, LookupError, ArithmeticError, ValueError)

_LONGEST_SLICE = 1 << 16


def unset(name: str) -> NoReturn:
    raise Fault(unset_message(name))


def global_name(slot: int) -> str:
    return f"g{slot}"


class TypedRun:
    """One run of a program, from its first instruction."""

    def __init__(self, program: TypedProgram, console: Console, watch: Watch) -> None:
        self.program = program
        self.console = console
        self.watch = watch
        self.limits: Limits = watch.limits
        self.namespace: dict[str, Any] = {global_name(home.slot): home.value for home in program.globals.values()}
        self.namespace["fuel"] = self.granted = 0
        self.pace = Pace(most=_LONGEST_SLICE)
        self.knows_cost = True
        self.is_watched = self.limits.need_watching
        self.storage = Storage(self.check)
        self.operations = WatchedOperations(self.limits, self.check, self.storage)
        self.lookahead = Lookahead()
        self.primitives = self.operations.primitives

    @property
    def cost(self) -> int:
        fuel: int = self.namespace["fuel"]
        return self.granted - fuel

    def refuel(self, needed: int = 0) -> None:
        """Grant the next slice, or raise LimitError. The caller is about to spend `needed` more."""
        cost, most = self.cost, self.limits.max_cost
        if most is not None and cost + needed > most:
            raise self.limits.cost_error()
        self.check()
        self.pace.end()
        fuel = self.pace.begin() if most is None else min(self.pace.begin(), most - cost)
        self.namespace["fuel"], self.granted = fuel, cost + fuel

    def check(self) -> None:
        """Raise LimitError if time or memory has run out."""
        self.watch.check(self.cost if self.knows_cost else None)

    def has_input(self) -> bool:
        return self.lookahead.has_line(self.console)

    def read_line(self) -> str:
        line = self.lookahead.read_line(self.console)
        if line is None:
            raise InputError(END_OF_INPUT)
        self.operations.count(len(line))
        return line

    def write_text(self, text: str) -> None:
        self.operations.count(len(text))
        self.console.write_text(text)

    def failure(self, cause: BaseException, number: int, cost: int) -> MachineError:
        """The error for what the instruction with this number raised; `cost` includes that instruction."""
        most = self.limits.max_cost
        error: MachineError
        if most is not None and cost > most:  # an engine that ran ahead of its accounts should not have got so far
            error, cost = self.limits.cost_error(), most
        elif isinstance(cause, MachineError):
            error = cause
        elif isinstance(cause, MemoryError | RecursionError):
            error = LimitError("the computer ran out of memory")
        else:
            error = RunError(str(cause) if isinstance(cause, Fault) else ILL_TYPED)
        instruction = self.program.instructions[number]
        error.instruction, error.line, error.cost = number, instruction.line, cost
        source_line = self.program.source_lines.get(instruction.place.line) if instruction.place else None
        error.trace = CallTrace(
            self.program.source_name, instruction.place, source_line, self.program.dialect.prints_errors
        )
        return error

    def add_callers(self, error: MachineError, calls: list[int]) -> None:
        """Add to a failure's trace the calls further out: the numbers of their instructions, outermost first."""
        trace = error.trace
        assert trace
        trace.depth += len(calls)
        for number in reversed(calls[-SHOWN_CALLS:]):
            call = self.program.instructions[number]
            trace.calls.append(CallSite(self.program.functions[call.target].source_name, call.line, call.place))
        del trace.calls[SHOWN_CALLS:]
