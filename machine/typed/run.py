"""What the engines share during one run: globals, the console, the limits, and the making of errors.

Cost is counted down. The run grants `fuel` for a slice of a few milliseconds, never past the limit on cost, and an
engine that has used it up asks to `refuel`; that is when time and memory are checked. The fuel and the globals are
entries of one dictionary, which is also the namespace of the `python` engine's code.
"""

from __future__ import annotations

from machine.errors import InputError, LimitError, MachineError, RunError
from machine.limits import MEGABYTE, Pace, Watch
from machine.typed.primitives import END_OF_INPUT, MAX_LENGTH, PRIMITIVES
from machine.typed.values import Fault, size_in_bytes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from machine.console import Console
    from machine.limits import Limits
    from machine.typed.program import Instruction, Program

SHOWN_CALLS = 10
ILL_TYPED = "a struct or an array does not hold what this code expects"
# What Python raises when code that the compiler did not write takes the wrong thing out of an object.
PYTHON_ERRORS = (TypeError, AttributeError, LookupError, ArithmeticError, ValueError)

_LONGEST_SLICE = 1 << 16
_BULK_PER_CHECK = 1 << 18

# The primitives whose time grows with their operands, and for those that can multiply memory, the bytes they will take.
_BULK = (
    *("index_of", "last_index_of", "contains", "starts_with", "ends_with", "lower", "upper", "trim", "substring"),
    *("split", "show", "show_ru", "copy"),
)
_GROWTH: dict[str, Callable[..., int]] = {
    "concat": lambda left, right: len(left) + len(right),
    "replace": lambda text, old, new: len(text) + (text.count(old) * len(new) if old else 0),
    "fill": lambda count, value: count * (8 + size_in_bytes(value)) if count <= MAX_LENGTH else 0,
    "fill_shared": lambda count, value: count * 8 if count <= MAX_LENGTH else 0,
    "deep_copy": size_in_bytes,
}


class Trace:
    """Where a run stopped: at `instruction`, within `depth` calls, of which `calls` has the innermost, innermost first.

    Every error of a typed run has one as its `trace`.
    """

    def __init__(self, program: Program, instruction: Instruction) -> None:
        self.program = program
        self.instruction = instruction
        self.calls: list[Instruction] = []
        self.depth = 0

    def add_callers(self, calls: list[int]) -> None:
        """Add calls further out, given by the numbers of their instructions, outermost first."""
        self.depth += len(calls)
        self.calls += [self.program.instructions[call] for call in reversed(calls[-SHOWN_CALLS:])]
        del self.calls[SHOWN_CALLS:]


def trace_of(error: BaseException) -> Trace | None:
    trace: Trace | None = getattr(error, "trace", None)
    return trace


def global_name(slot: int) -> str:
    return f"g{slot}"


class Run:
    """One run of a program, from its first instruction."""

    def __init__(self, program: Program, console: Console, watch: Watch) -> None:
        self.program = program
        self.console = console
        self.watch = watch
        self.limits: Limits = watch.limits
        self.namespace: dict[str, Any] = {global_name(home.slot): home.value for home in program.globals.values()}
        self.namespace["fuel"] = self.granted = 0
        self.pace = Pace(most=_LONGEST_SLICE)
        self.bulk = 0
        self.knows_cost = True
        self.primitives = {name: primitive.function for name, primitive in PRIMITIVES.items()}
        self.is_watched = self.limits.timeout is not None or self.limits.max_memory is not None
        if self.is_watched:
            self.primitives.update({name: self._watched(name) for name in (*_BULK, *_GROWTH)})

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

    def read_line(self) -> str:
        line = self.console.read_line()
        if line is None:
            raise InputError(END_OF_INPUT)
        return line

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
        error.trace = Trace(self.program, instruction)  # type: ignore[attr-defined]
        return error

    def _watched(self, name: str) -> Callable[..., Any]:
        """The primitive, made to check the limits: thirty doublings of a string would fit in one slice."""
        function, growth, most = PRIMITIVES[name].function, _GROWTH.get(name), self.limits.max_memory

        def watched(*operands: Any) -> Any:
            size = growth(*operands) if growth else len(operands[0]) if isinstance(operands[0], str | list) else 0
            if growth and most is not None and size > most * MEGABYTE:
                raise self.limits.memory_error()
            result = function(*operands)
            self.bulk += size + (len(result) if isinstance(result, str) else 0)
            if self.bulk > _BULK_PER_CHECK:
                self.bulk = 0
                self.check()
            return result

        return watched
