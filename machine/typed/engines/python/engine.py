"""Translate a whole program to Python, run it, and turn its exceptions into the machine's errors.

A call is a Python call, with the depth as an extra argument. Beyond the depth that Python can bear, a function hands
itself to the `loop` engine, which also enforces the limit on depth. A function's tail call of itself is a loop; any
other returns a tuple of the callee and its arguments, for the nearest real call to make.
"""

from __future__ import annotations

import math

from machine.errors import MachineError
from machine.limits import Watch
from machine.support.process import rare_collections, room_to_recurse
from machine.typed import primitives
from machine.typed.engines.control import find_blocks, find_loops, is_self_tail_call, last_place_to_restart
from machine.typed.engines.loop import Decoder, Interpreter, unset
from machine.typed.engines.python.ranges import Ranges
from machine.typed.engines.python.statements import Site, local_name, starting_values, write_blocks
from machine.typed.engines.python.structure import DEEPEST_LOOPS, structure
from machine.typed.engines.python.surroundings import PYTHON_DEPTH, Alarm, SelfFlushing
from machine.typed.engines.run import PYTHON_ERRORS, Run, global_name, trace_of
from machine.typed.primitives import NOT_FINITE, PRIMITIVES, overflow_message
from machine.typed.values import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import FrameType, TracebackType
    from typing import Any

    from machine.typed.engines.python.statements import Line
    from machine.typed.program import Function


def execute(run: Run, metered: bool) -> int:
    """Run the program and give its cost, or 0 if nothing called for counting it."""
    alarm = Alarm(run)
    if metered or run.limits.max_cost is not None or (run.is_watched and not alarm.start()):
        Translation(run, metered=True).execute()
        return run.cost
    run.knows_cost = False
    console = None if run.is_watched else SelfFlushing(run.console)
    if console:
        run.console, run.watch = console, Watch(run.limits, console)
    try:
        Translation(run, metered=False).execute()
    finally:
        alarm.stop()
        if console:
            console.close()
    return 0


class Translation:
    """The Python text of a program, defined in the run's namespace."""

    def __init__(self, run: Run, metered: bool) -> None:
        self.run = run
        self.metered = metered
        self.constants: dict[object, str] = {}
        self.decoder: Decoder | None = None
        program = run.program
        calls = [each for each in program.instructions if "F" in each.opcode.operands and not is_self_tail_call(each)]
        self.leaves = set(range(len(program.functions))) - {call.function.number for call in calls}
        self.bouncing = {
            call.function.number for call in calls if call.mnemonic == "tail_call" and call.target not in self.leaves
        }
        self.lines: list[Line] = []
        for function in program.functions:
            self.lines += self._function(function)
        for number in sorted({call.target for call in calls if call.mnemonic == "tail_call"} - self.leaves):
            arguments = "".join(f", call[{place + 1}]" for place in range(len(program.functions[number].parameters)))
            self.lines.append((f"def t{number}(depth, call): return f{number}(depth{arguments})", None))

    @property
    def text(self) -> str:
        return "\n".join([text for text, _ in self.lines])

    def constant(self, value: object) -> str:
        """The name under which the generated code finds a value that must not be written into it."""
        return self.constants.setdefault(value, f"k{len(self.constants)}")

    def _function(self, function: Function) -> list[Line]:
        program = self.run.program
        blocks = find_blocks(program, function)
        parameters = [local_name(parameter) for parameter in function.parameters]
        is_leaf = function.number in self.leaves
        heading = [f"def f{function.number}({', '.join(parameters if is_leaf else ['depth', *parameters])}):"]
        code = program.instructions[function.start : function.end]
        stored = sorted({instruction.target for instruction in code if instruction.mnemonic == "store"})
        heading.append(f" global {', '.join(['fuel', *map(global_name, stored)])}")
        heading += [" " + text for text, _ in starting_values(function, blocks[0])]
        loops = find_loops(blocks, DEEPEST_LOOPS)
        body = write_blocks(self, function, blocks, Ranges(blocks, program.dialect.bits, loops is not None))
        if not is_leaf:
            deepest = min(PYTHON_DEPTH, primitives.MAX_DEPTH - 1)
            restart = f"return interpret({function.number}, depth, [{', '.join(parameters)}])"
            descent = [f"if depth > {deepest}: {restart}", "depth += 1"]
            if place := last_place_to_restart(function, blocks):
                body[place][0][:0] = [(text, None) for text in descent]
            else:
                heading += [" " + text for text in descent]
        return [*((text, None) for text in heading), *structure(blocks, body, loops)]

    def execute(self) -> None:
        run = self.run
        run.namespace.update({name: value for value, name in self.constants.items()})
        run.namespace.update({f"do_{name}": function for name, function in run.primitives.items()})
        run.namespace.update(
            read_line=run.read_line,
            write_text=run.write_text if run.is_watched else run.console.write_text,
            refuel=run.refuel,
            interpret=self._interpret,
            overflow=self._overflow,
            finite=_finite,
            unset=unset,
            sqrt=math.sqrt,
        )
        exec(compile(self.text, "<typed machine>", "exec"), run.namespace)
        main = run.program.main.number
        try:
            with room_to_recurse(2 * PYTHON_DEPTH), rare_collections:  # a tail call's `t` function is a frame too
                outcome = run.namespace[f"f{main}"](*[0] * (main not in self.leaves))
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
        instructions = self.run.program.instructions
        sites: list[Site] = []
        frame = None
        entry: TracebackType | None = cause.__traceback__
        while entry:
            if entry.tb_frame.f_globals is self.run.namespace and (site := self.lines[entry.tb_lineno - 1][1]):
                sites.append(site)
                frame = entry.tb_frame
            entry = entry.tb_next
        if isinstance(cause, MachineError) and trace_of(cause):  # from the `loop` engine, further in
            error = cause
        else:
            site = sites.pop() if sites else Site(self.run.program.main.end - 1, 0)
            if frame:
                site, cause = self._first_failure(site, frame, cause)
            error = self.run.failure(cause, site.number, self.run.cost + site.uncharged)
        trace = trace_of(error)
        assert trace
        trace.add_callers([site.number for site in sites if instructions[site.number].mnemonic == "call"])
        if not self.metered:
            error.cost = None
        return error

    def _first_failure(self, site: Site, frame: FrameType, cause: BaseException) -> tuple[Site, BaseException]:
        """What the `loop` engine would have met first, and what it would have said."""
        instructions, registers = self.run.program.instructions, frame.f_locals
        for earlier in site.untested:
            result = instructions[earlier.number].result
            value = registers[local_name(result)] if result else None
            if isinstance(value, float) and not math.isfinite(value):
                return earlier, Fault(NOT_FINITE)
        instruction = instructions[site.number]
        if isinstance(cause, PYTHON_ERRORS) and instruction.mnemonic in PRIMITIVES:
            operands = [
                each.value if each.is_constant else registers.get(local_name(each)) for each in instruction.operands
            ]
            try:
                PRIMITIVES[instruction.mnemonic].function(*operands)
            except (Fault, *PYTHON_ERRORS) as fault:
                return site, fault
        return site, cause


def _finite(*values: float) -> None:
    if not all(map(math.isfinite, values)):
        raise Fault(NOT_FINITE)
