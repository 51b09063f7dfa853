"""The `loop` engine of the typed machine: one decoded instruction at a time.

A frame is a list of a function's registers and constants, so every operand is one index. Frames are kept on a list, not
on Python's stack, so calls go as deep as memory allows. The engine starts at once, can stop after any instruction, and
serves short runs, the debugger, the profiler, and the deepest calls of the `python` engine.
"""

from __future__ import annotations

from machine.errors import MachineError
from machine.limits import NO_LIMITS, Watch
from machine.typed import primitives
from machine.typed.engines.run import PYTHON_ERRORS, Run, global_name, trace_of
from machine.typed.instructions import BRANCHES
from machine.typed.primitives import TOO_DEEP, unset_message
from machine.typed.values import Fault, show
from machine.typed.watched import name_to_call

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any, NoReturn

    from machine.console import Console
    from machine.limits import Limits
    from machine.typed.program import Function, Instruction, Program

    # The form, what it does or where it goes, the slot of the result, and two more fields that depend on the form.
    Decoded = tuple[int, Any, int, Any, Any]

BINARY, BRANCH, MOVE, JUMP, UNARY, LOAD, STORE, CALL, RETURN, TAIL_CALL, GENERAL = range(11)
DISCARD = -1  # the last slot of every frame takes the results that nobody wants


class Decoder:
    """The instructions of a run in the form that `Interpreter` wants, and how often each has run."""

    def __init__(self, run: Run) -> None:
        self.run = run
        # What follows the arguments in a new frame of each function.
        self.fresh = [
            [*(operand.value for operand in function.frame.values()), None][len(function.parameters) :]
            for function in run.program.functions
        ]
        self.code = [self._decode(instruction) for instruction in run.program.instructions]
        self.counts = [0] * len(self.code)

    def _decode(self, instruction: Instruction) -> Decoded:
        mnemonic, target = instruction.mnemonic, instruction.target
        result = instruction.result.slot if instruction.result else DISCARD
        slots = [operand.slot for operand in instruction.operands]
        first, second = [*slots, DISCARD, DISCARD][:2]
        if mnemonic in BRANCHES:
            return BRANCH, self.run.primitives[name_to_call(BRANCHES[mnemonic], instruction)], target, first, second
        if mnemonic in ("call", "tail_call"):
            start = self.run.program.functions[target].start
            return CALL if mnemonic == "call" else TAIL_CALL, start, result, slots, self.fresh[target]
        if mnemonic in ("load", "store"):
            return LOAD if mnemonic == "load" else STORE, global_name(target), result, first, None
        if mnemonic in ("move", "jump", "return"):
            return {"move": MOVE, "jump": JUMP, "return": RETURN}[mnemonic], target, result, first, None
        action = self._action(instruction)
        if len(slots) in (1, 2):
            return UNARY if len(slots) == 1 else BINARY, action, result, first, second
        return GENERAL, action, result, slots, None

    def _action(self, instruction: Instruction) -> Callable[..., Any]:
        match instruction.mnemonic:
            case "array":
                return lambda *elements: list(elements)
            case "struct":
                names = tuple(instruction.text.split())
                return lambda *fields: [*fields, names]
            case "require":
                return lambda is_set: is_set or unset(instruction.text)
            case "read_line":
                return self.run.read_line
            case "write_text":
                return lambda text: self.run.write_text("" + text)  # `+` refuses what is no string
        return self.run.primitives[name_to_call(instruction.mnemonic, instruction)]


def unset(name: str) -> NoReturn:
    raise Fault(unset_message(name))


class Interpreter:
    """Runs one call to its end, with all the calls that it makes. That call is itself `depth` calls deep."""

    def __init__(self, decoder: Decoder, function: Function, arguments: Sequence[Any] = (), depth: int = 0) -> None:
        self.decoder = decoder
        self.run = decoder.run
        self.pc = function.start
        self.frame = [*arguments, *decoder.fresh[function.number]]
        self.calls: list[int] = []  # the instructions of the calls in progress
        self.frames: list[list[Any]] = []  # and the frames that they were made from
        self.room = primitives.MAX_DEPTH - depth
        self.halted = False
        self.result: Any = None

    def finish(self) -> Any:
        while not self.halted:
            self.advance()
        return self.result

    def advance(self, most: int = 1 << 30) -> None:
        """Run at least one instruction and at most one slice."""
        run = self.run
        try:
            if run.namespace["fuel"] <= 0:
                run.refuel(1)
            self._execute(min(most, run.namespace["fuel"]))
        except (Fault, MachineError, MemoryError, *PYTHON_ERRORS) as cause:
            error = run.failure(cause, self.pc, run.cost)
            trace = trace_of(error)
            assert trace
            trace.add_callers(self.calls)
            raise error from None

    def _execute(self, steps: int) -> None:
        code, counts, namespace = self.decoder.code, self.decoder.counts, self.run.namespace
        pc, frame, calls, frames, room = self.pc, self.frame, self.calls, self.frames, self.room
        done = 0
        try:
            for done in range(1, steps + 1):  # noqa: B007 - read after the loop
                form, action, result, first, second = code[pc]
                counts[pc] += 1
                if form == BINARY:
                    frame[result] = action(frame[first], frame[second])
                elif form == BRANCH:
                    if action(frame[first], frame[second]):
                        pc = result
                        continue
                elif form == MOVE:
                    frame[result] = frame[first]
                elif form == JUMP:
                    pc = action
                    continue
                elif form == CALL:
                    if len(calls) >= room:
                        raise Fault(TOO_DEEP)
                    calls.append(pc)
                    frames.append(frame)
                    pc, frame = action, [*map(frame.__getitem__, first), *second]
                    continue
                elif form == RETURN:
                    value = frame[first]
                    if not calls:
                        self.halted, self.result = True, value
                        return
                    pc, frame = calls.pop(), frames.pop()
                    frame[code[pc][2]] = value
                elif form == UNARY:
                    frame[result] = action(frame[first])
                elif form == LOAD:
                    frame[result] = namespace[action]
                elif form == STORE:
                    namespace[action] = frame[first]
                elif form == TAIL_CALL:
                    pc, frame = action, [*map(frame.__getitem__, first), *second]
                    continue
                else:
                    frame[result] = action(*map(frame.__getitem__, first))
                pc += 1
        finally:
            self.pc, self.frame = pc, frame
            namespace["fuel"] -= done


class Stepper:
    """A run that moves one instruction at each `step()`."""

    def __init__(self, program: Any, console: Console, limits: Limits = NO_LIMITS) -> None:
        self.program: Program = program
        self._run = Run(program, console, Watch(limits, console))
        self._interpreter = Interpreter(Decoder(self._run), program.main)

    def step(self) -> None:
        if self.halted:
            return
        try:
            self._interpreter.advance(1)
        finally:
            self._run.console.flush()

    @property
    def pc(self) -> int:
        return self._interpreter.pc

    @property
    def cost(self) -> int:
        return self._run.cost

    @property
    def halted(self) -> bool:
        return self._interpreter.halted

    @property
    def function(self) -> Function:
        return self.program.instructions[self.pc].function

    @property
    def calls(self) -> list[int]:
        """The numbers of the `call` instructions in progress, outermost first."""
        return self._interpreter.calls

    @property
    def registers(self) -> dict[str, Any]:
        """Those of the innermost call."""
        frame = self._interpreter.frame
        return {name: frame[home.slot] for name, home in self.function.frame.items() if not home.is_constant}

    @property
    def memory(self) -> dict[str, Any]:
        """The globals."""
        return {name: self._run.namespace[global_name(home.slot)] for name, home in self.program.globals.items()}

    def variables(self) -> dict[str, Any]:
        """The source's variables by name: the globals, then the innermost call's.

        Of several with one name, the one declared last before the current line wins.
        """
        place = self.program.instructions[self.pc].place
        line = place.line if place else 0
        values = {**self.memory, **self.registers}
        known = [*self.program.variables, *self.function.variables]
        ranked = sorted(known, key=lambda variable: variable.line if variable.line <= line else -variable.line)
        homes = {variable.name: variable.home.name for variable in ranked}
        return {variable.name: values[homes[variable.name]] for variable in known}

    def show(self, value: Any) -> str:
        """A value as the program's language prints it, but with quotes around a string."""
        if value is None or isinstance(value, str):
            return "unset" if value is None else repr(value)
        return show(value, self.program.dialect.booleans)
