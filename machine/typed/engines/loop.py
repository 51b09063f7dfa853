"""The `loop` engine of the typed machine: instructions decoded into steps, and a loop that looks up and calls each.

A step is a function that has one instruction's effect and returns the number of the next. It is made when it first
runs, by the entry for its mnemonic in `STEP_MAKERS`.

A frame is a list of a function's registers and constants, so every operand is one index. Frames are kept on a list, not
on Python's stack, so calls go as deep as memory allows. The engine starts at once, can stop after any instruction, and
serves short runs, the debugger, the profiler, and the deepest calls of the `python` engine.
"""

from __future__ import annotations

from machine.errors import MachineError
from machine.typed import primitives
from machine.typed.engines.counts import TypedCounts
from machine.typed.engines.run import PYTHON_ERRORS, TypedRun, global_name, unset
from machine.typed.instructions import BRANCHES, FREEZING
from machine.typed.primitives import PRIMITIVES, TOO_DEEP
from machine.typed.values import Fault
from machine.typed.watched import name_to_call

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from machine.typed.program import TypedFunction, TypedInstruction

    Step = Callable[["Interpreter"], int]
    StepMaker = Callable[["Decoder", TypedInstruction, int], Step]  # the number is that of the following instruction

DISCARD = -1  # the last slot of every frame takes the results that nobody wants


class _Halt(Exception):
    """Ends the dispatch loop, which thus needs no test of its own."""


class Decoder:
    """The steps of a run. If it `is_counting`, `counts` has how often each instruction has run."""

    def __init__(self, run: TypedRun, is_counting: bool = False) -> None:
        self.run = run
        self.is_counting = is_counting
        self.counts = TypedCounts(len(run.program.instructions))
        self.steps: list[Step | None] = [None] * len(run.program.instructions)
        self.result_slots: dict[int, int] = {}  # of the calls, by the numbers of their instructions
        self.rest_of_frame = [_rest_of_frame(function) for function in run.program.functions]

    def decode(self, pc: int) -> Step:
        instruction = self.run.program.instructions[pc]
        step = self.steps[pc] = STEP_MAKERS[instruction.mnemonic](self, instruction, pc + 1)
        return step


class Interpreter:
    """Runs one call to its end, with all the calls that it makes. That call is itself `depth` calls deep."""

    __slots__ = ("calls", "decoder", "frame", "frames", "halted", "pc", "result", "room", "run")

    def __init__(
        self, decoder: Decoder, function: TypedFunction, arguments: Sequence[Any] = (), depth: int = 0
    ) -> None:
        self.decoder = decoder
        self.run = decoder.run
        self.pc = function.start
        self.frame = [*arguments, *decoder.rest_of_frame[function.number]]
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
            self._dispatch(min(most, run.namespace["fuel"]))
        except (Fault, MachineError, MemoryError, *PYTHON_ERRORS) as cause:
            error = run.failure(cause, self.pc, run.cost)
            run.add_callers(error, self.calls)
            raise error from None

    def _dispatch(self, count: int) -> None:
        steps, decode, counts = self.decoder.steps, self.decoder.decode, self.decoder.counts
        pc, begun = self.pc, 0
        try:
            if self.decoder.is_counting:
                for begun in range(1, count + 1):  # noqa: B007 - read after the loop
                    counts[pc] += 1
                    pc = (steps[pc] or decode(pc))(self)
            else:
                for begun in range(1, count + 1):  # noqa: B007
                    pc = (steps[pc] or decode(pc))(self)
        except _Halt:
            self.halted = True
        finally:
            self.pc = pc
            self.run.namespace["fuel"] -= begun


def _rest_of_frame(function: TypedFunction) -> list[Any]:
    """What follows the arguments in a new frame: the other registers, the constants, and the slot `DISCARD`."""
    values = [operand.value for operand in function.frame.values()]
    return [*values[len(function.parameters) :], None]


def _slots(instruction: TypedInstruction) -> list[int]:
    return [operand.slot for operand in instruction.operands]


def _result_slot(instruction: TypedInstruction) -> int:
    return instruction.result.slot if instruction.result else DISCARD


# Computations


def _applying(function: Callable[..., Any], instruction: TypedInstruction, following: int) -> Step:
    """A step that sets the result to a function of the operands. One or two are passed without building a list."""
    result, slots = _result_slot(instruction), _slots(instruction)
    first, second, *_ = *slots, DISCARD, DISCARD

    def unary(interpreter: Interpreter) -> int:
        frame = interpreter.frame
        frame[result] = function(frame[first])
        return following

    def binary(interpreter: Interpreter) -> int:
        frame = interpreter.frame
        frame[result] = function(frame[first], frame[second])
        return following

    def general(interpreter: Interpreter) -> int:
        frame = interpreter.frame
        frame[result] = function(*map(frame.__getitem__, slots))
        return following

    return {1: unary, 2: binary}.get(len(slots), general)


def _primitive(decoder: Decoder, instruction: TypedInstruction, following: int) -> Step:
    function = decoder.run.primitives[name_to_call(instruction.mnemonic, instruction)]
    if decoder.is_counting:
        function = decoder.counts.measuring(following - 1, instruction.mnemonic, function, decoder.run.storage)
    return _applying(function, instruction, following)


def _array(decoder: Decoder, instruction: TypedInstruction, following: int) -> Step:
    return _applying(lambda *elements: list(elements), instruction, following)


def _struct(decoder: Decoder, instruction: TypedInstruction, following: int) -> Step:
    names = tuple(instruction.text.split())
    return _applying(lambda *fields: [*fields, names], instruction, following)


def _require(decoder: Decoder, instruction: TypedInstruction, following: int) -> Step:
    return _applying(lambda is_set: is_set or unset(instruction.text), instruction, following)


def _read_line(decoder: Decoder, instruction: TypedInstruction, following: int) -> Step:
    return _applying(decoder.run.read_line, instruction, following)


def _has_input(decoder: Decoder, instruction: TypedInstruction, following: int) -> Step:
    return _applying(decoder.run.has_input, instruction, following)


def _write_text(decoder: Decoder, instruction: TypedInstruction, following: int) -> Step:
    write = decoder.run.write_text
    return _applying(lambda text: write("" + text), instruction, following)  # `+` refuses what is no string


# Moves


def _move(decoder: Decoder, instruction: TypedInstruction, following: int) -> Step:
    result, (source,) = _result_slot(instruction), _slots(instruction)

    def step(interpreter: Interpreter) -> int:
        frame = interpreter.frame
        frame[result] = frame[source]
        return following

    return step


def _load(decoder: Decoder, instruction: TypedInstruction, following: int) -> Step:
    namespace, name, result = decoder.run.namespace, global_name(instruction.target), _result_slot(instruction)

    def step(interpreter: Interpreter) -> int:
        interpreter.frame[result] = namespace[name]
        return following

    return step


def _store(decoder: Decoder, instruction: TypedInstruction, following: int) -> Step:
    namespace, name, (source,) = decoder.run.namespace, global_name(instruction.target), _slots(instruction)

    def step(interpreter: Interpreter) -> int:
        namespace[name] = interpreter.frame[source]
        return following

    return step


# Control


def _jump(decoder: Decoder, instruction: TypedInstruction, following: int) -> Step:
    target = instruction.target
    return lambda interpreter: target


def _branch(decoder: Decoder, instruction: TypedInstruction, following: int) -> Step:
    holds = decoder.run.primitives[name_to_call(BRANCHES[instruction.mnemonic], instruction)]
    target, (left, right) = instruction.target, _slots(instruction)

    def step(interpreter: Interpreter) -> int:
        frame = interpreter.frame
        return target if holds(frame[left], frame[right]) else following

    return step


def _call(decoder: Decoder, instruction: TypedInstruction, following: int) -> Step:
    pc, start = following - 1, decoder.run.program.functions[instruction.target].start
    arguments, rest = _slots(instruction), decoder.rest_of_frame[instruction.target]
    decoder.result_slots[pc] = _result_slot(instruction)

    def step(interpreter: Interpreter) -> int:
        calls, frame = interpreter.calls, interpreter.frame
        if len(calls) >= interpreter.room:
            raise Fault(TOO_DEEP)
        calls.append(pc)
        interpreter.frames.append(frame)
        interpreter.frame = [*map(frame.__getitem__, arguments), *rest]
        return start

    return step


def _tail_call(decoder: Decoder, instruction: TypedInstruction, following: int) -> Step:
    start = decoder.run.program.functions[instruction.target].start
    arguments, rest = _slots(instruction), decoder.rest_of_frame[instruction.target]

    def step(interpreter: Interpreter) -> int:
        interpreter.frame = [*map(interpreter.frame.__getitem__, arguments), *rest]
        return start

    return step


def _return(decoder: Decoder, instruction: TypedInstruction, following: int) -> Step:
    source = instruction.operands[0].slot if instruction.operands else DISCARD
    result_slots = decoder.result_slots

    def step(interpreter: Interpreter) -> int:
        value, calls = interpreter.frame[source], interpreter.calls
        if not calls:
            interpreter.result = value
            raise _Halt
        call = calls.pop()
        frame = interpreter.frame = interpreter.frames.pop()
        frame[result_slots[call]] = value
        return call + 1

    return step


STEP_MAKERS: dict[str, StepMaker] = {
    **dict.fromkeys((*PRIMITIVES, *FREEZING), _primitive),
    "array": _array,
    "struct": _struct,
    "require": _require,
    "read_line": _read_line,
    "has_input": _has_input,
    "write_text": _write_text,
    "move": _move,
    "load": _load,
    "store": _store,
    "jump": _jump,
    **dict.fromkeys(BRANCHES, _branch),
    "call": _call,
    "tail_call": _tail_call,
    "return": _return,
}
