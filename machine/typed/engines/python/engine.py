"""Run the translation of a program, and turn its exceptions into the machine's errors."""

from __future__ import annotations

import math
import sys

from machine.errors import MachineError
from machine.limits import Watch
from machine.support.process import rare_collections, room_to_recurse
from machine.typed.engines.loop import Decoder, Interpreter
from machine.typed.engines.python.statements import LineSite, local_name
from machine.typed.engines.python.surroundings import PYTHON_DEPTH, Alarm, SelfFlushing
from machine.typed.engines.python.translator import ProgramTranslation
from machine.typed.engines.run import PYTHON_ERRORS, TypedRun, unset
from machine.typed.primitives import NOT_FINITE, PRIMITIVES, overflow_message
from machine.typed.values import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import FrameType, TracebackType
    from typing import Any


def execute(run: TypedRun, metered: bool) -> int:
    """Run the program and give its cost, or 0 if nothing called for counting it."""
    alarm = Alarm(run)
    if metered or run.limits.max_cost is not None or (run.is_watched and not alarm.start()):
        _Execution(run, metered=True).execute()
        return run.cost
    run.knows_cost = False
    console = None if run.is_watched else SelfFlushing(run.console)
    if console:
        run.console, run.watch = console, Watch(run.limits, console)
    try:
        _Execution(run, metered=False).execute()
    finally:
        alarm.stop()
        if console:
            console.close()
    return 0


class _Execution:
    """Defines the translation in the run's namespace, with all that it calls by name, and runs it."""

    def __init__(self, run: TypedRun, metered: bool) -> None:
        self.run = run
        self.metered = metered
        self.translation = ProgramTranslation(run, metered)
        self.decoder: Decoder | None = None

    def execute(self) -> None:
        run, linkage = self.run, self.translation.linkage
        run.namespace.update({name: value for value, name in linkage.constants.items()})
        run.namespace.update({f"do_{name}": function for name, function in run.primitives.items()})
        run.namespace.update(
            read_line=run.read_line,
            has_input=run.has_input,
            frozen=run.storage.frozen,
            write_text=run.write_text if run.is_watched else run.console.write_text,
            refuel=run.refuel,
            interpret=self._interpret,
            overflow=self._overflow,
            finite=_finite,
            unset=unset,
            references=sys.getrefcount,
            sqrt=math.sqrt,
        )
        exec(compile(self.translation.text, "<typed machine>", "exec"), run.namespace)
        main = run.namespace[f"f{run.program.main.number}"]
        try:
            with room_to_recurse(2 * PYTHON_DEPTH), rare_collections:  # a tail call's `t` function is a frame too
                outcome = main() if run.program.main.number in linkage.leaves else main(0)
                while type(outcome) is tuple:
                    outcome = outcome[0](0, outcome)
                run.refuel()  # for the cost of what ran after the last poll
                return
        except (Fault, MachineError, MemoryError, RecursionError, *PYTHON_ERRORS) as cause:
            error = self._explain(cause)
        except SystemError as cause:  # all that Python 3.11 says when it has no memory for another frame
            error = self._explain(MemoryError().with_traceback(cause.__traceback__))
        raise error.with_traceback(None)  # which would keep every frame alive

    def _interpret(self, number: int, depth: int, arguments: list[Any]) -> Any:
        self.decoder = self.decoder or Decoder(self.run)
        return Interpreter(self.decoder, self.run.program.functions[number], arguments, depth).finish()

    def _overflow(self) -> None:
        raise Fault(overflow_message(self.run.program.dialect.bits))

    def _explain(self, cause: BaseException) -> MachineError:
        """The traceback has a line of the translation for each call in progress, and one for what failed."""
        instructions, lines = self.run.program.instructions, self.translation.lines
        sites: list[LineSite] = []
        frame = None
        entry: TracebackType | None = cause.__traceback__
        while entry:
            if entry.tb_frame.f_globals is self.run.namespace and (site := lines[entry.tb_lineno - 1][1]):
                sites.append(site)
                frame = entry.tb_frame
            entry = entry.tb_next
        if isinstance(cause, MachineError) and cause.trace:  # from the `loop` engine, further in
            error = cause
        else:
            site = sites.pop() if sites else LineSite(self.run.program.main.end - 1, 0)
            if frame:
                site, cause = self._first_failure(site, frame, cause)
            number, cost, most = site.number, self.run.cost + site.uncharged, self.run.limits.max_cost
            if most is not None and cost > most:
                number = self.translation.earlier(number, cost - most - 1)
            error = self.run.failure(cause, number, cost)
        self.run.add_callers(error, [site.number for site in sites if instructions[site.number].mnemonic == "call"])
        if not self.metered:
            error.cost = None
        return error

    def _first_failure(self, site: LineSite, frame: FrameType, cause: BaseException) -> tuple[LineSite, BaseException]:
        """What the `loop` engine would have met first, and what it would have said."""
        instructions, registers = self.run.program.instructions, frame.f_locals
        for earlier in site.untested:
            result = instructions[earlier.number].result
            value = registers[local_name(result)] if result else None
            if isinstance(value, float) and not math.isfinite(value):
                return earlier, Fault(NOT_FINITE)
        instruction = instructions[site.number]
        mnemonic = "get" if instruction.mnemonic == "thaw_item" else instruction.mnemonic
        if isinstance(cause, PYTHON_ERRORS) and mnemonic in PRIMITIVES:
            operands = [
                each.value if each.is_constant else registers.get(local_name(each)) for each in instruction.operands
            ]
            try:
                PRIMITIVES[mnemonic].function(*operands)
            except (Fault, *PYTHON_ERRORS) as fault:
                return site, fault
        return site, cause


def _finite(*values: float) -> None:
    if not all(map(math.isfinite, values)):
        raise Fault(NOT_FINITE)
