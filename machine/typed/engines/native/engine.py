"""Compile a program, run it, and serve what it asks for (see `runtime.requests`).

Native code never looks at a clock. A thread sets `state.horizon` to 0 every few milliseconds, which every loop and call
notices; they pause, and Python then checks the limits, passes on the output and acts on Ctrl-C.
"""

from __future__ import annotations

import ctypes
import sys
from contextlib import ExitStack

from machine.errors import EngineError, InputError, MachineError
from machine.limits import SLICE_SECONDS
from machine.support.jit import FULL, JitCompiler
from machine.support.ticker import Ticker
from machine.typed import primitives
from machine.typed.engines.native.exchange import ValueReader, float_of, lengths_only, text_at, word_of
from machine.typed.engines.native.layout import ENCODING, DataLayout
from machine.typed.engines.native.memory import RunMemory, check_room_to_compile
from machine.typed.engines.native.runtime import requests
from machine.typed.engines.native.runtime.collector import BLOCK
from machine.typed.engines.native.runtime.library import library_with
from machine.typed.engines.native.runtime.strings import CHAR
from machine.typed.engines.native.runtime.vocabulary import NativeState
from machine.typed.engines.native.translation.linkage import NativeLinkage
from machine.typed.engines.native.translation.module import translate_program
from machine.typed.engines.run import ILL_TYPED
from machine.typed.values import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine.typed.engines.native.shapes import Shapes
    from machine.typed.engines.run import TypedRun
    from machine.typed.program import TypedInstruction

_ENDLESS_FUEL = 1 << 62
# Python is asked about these only to word their failure. Reading a large array would take ten times its memory.
_FAILING_BY_SIZE = ("slice", "fill_shared", *primitives.RESIZING)


class NativeProgram:
    """A compiled program, which can be run any number of times, one at a time. Raises EngineError."""

    def __init__(self, shapes: Shapes, is_metered: bool, effort: int) -> None:
        if sys.platform == "win32" or sys.byteorder != "little" or sys.maxsize < 2**32:
            raise EngineError("the native engine runs typed code on 64-bit little-endian Unix systems only")
        check_room_to_compile()
        self.shapes = shapes
        self.is_metered = is_metered
        self.layout = DataLayout(shapes)
        self.compiler = JitCompiler(effort, is_compact=True)
        linkage = NativeLinkage(shapes, self.layout, is_metered, may_unfold=effort == FULL)
        text = translate_program(linkage)
        self.library = library_with(linkage.routines, linkage.busy_routines)
        self.compiler.add(text)

    def execute(self, run: TypedRun, collects_always: bool = False) -> int:
        """Run the program and give its cost, or 0 if it is not metered. An EngineError means that it never began."""
        with ExitStack() as stack:
            state = self._fresh_state()
            state.collects_always = collects_always
            size = sum(1 + len(instruction.operands) for instruction in run.program.instructions)
            memory = RunMemory(state, run.limits, size)
            stack.callback(memory.close)
            ticker = Ticker(SLICE_SECONDS * (1 if run.is_watched else 5), lambda: setattr(state, "horizon", 0))
            stack.callback(ticker.stop)
            if not ticker.start():
                raise EngineError("the native engine cannot start the thread that times its pauses")
            run.watch.memory_before = run.watch.weigh()  # neither LLVM nor an earlier start is the program's memory
            return _NativeRun(self, run, state, memory).finish()

    def _fresh_state(self) -> NativeState:
        state = NativeState.from_address(self.compiler.address("state"))
        ctypes.memset(ctypes.addressof(state), 0, ctypes.sizeof(state))
        state.globals = self.compiler.address("globals")
        state.globals_end = state.globals + self.layout.globals_size
        return state


class _NativeRun:
    def __init__(self, compiled: NativeProgram, run: TypedRun, state: NativeState, memory: RunMemory) -> None:
        self.compiled = compiled
        self.run = run
        self.state = state
        self.memory = memory
        self.reader = ValueReader(compiled.layout, self._check)
        self.lines = self.answer = ctypes.create_string_buffer(0)  # which native code is reading
        most = run.limits.max_cost
        state.fuel = self.granted = _ENDLESS_FUEL if most is None else min(most, _ENDLESS_FUEL)

    def finish(self) -> int:
        state, library = self.state, self.compiled.library
        address = ctypes.addressof(state)
        library.start(address, self.compiled.compiler.address("run"), self.memory.calls)
        while True:
            state.fuel -= state.reason >> requests.REASON_BITS
            reason = state.reason & (1 << requests.REASON_BITS) - 1
            try:
                self._pass_on_output()
                if reason == requests.HALT:
                    return self.granted - state.fuel
                self._serve(reason)
            except (Fault, MachineError, MemoryError) as cause:
                raise self._located(cause) from None
            library.resume(address)

    @property
    def _number(self) -> int:
        return self.state.place & requests.LOW_HALF

    @property
    def _instruction(self) -> TypedInstruction:
        return self.run.program.instructions[self._number]

    @property
    def _depth(self) -> int:
        return ((self.state.place >> 32) - self.memory.calls & requests.LOW_HALF) // requests.CALL_BYTES

    def _pass_on_output(self) -> None:
        state, start = self.state, self.memory.output
        if state.output > start:
            length, state.output = (state.output - start) // CHAR, start
            self.run.console.write_text(text_at(start, length))

    def _check(self) -> None:
        self.state.horizon = self.memory.calls_end
        self.run.watch.check(self.granted - self.state.fuel if self.compiled.is_metered else None)

    def _serve(self, reason: int) -> None:
        if reason == requests.CALLING and self._depth >= primitives.MAX_DEPTH:
            raise Fault(primitives.TOO_DEEP)
        if reason in (requests.PAUSE, requests.CALLING):
            self._check()
        elif reason == requests.INPUT:
            self._bring_lines()
        elif reason == requests.COMPUTE:
            self._compute()
        else:
            raise self._cause(reason)

    def _bring_lines(self) -> None:
        data = self.run.console.read_lines().encode(*ENCODING)
        self.lines = ctypes.create_string_buffer(data)
        self.state.input = ctypes.addressof(self.lines)
        self.state.input_end = self.state.input + len(data)

    def _compute(self) -> None:
        instruction, operands = self._instruction, self.state.operands
        read = lengths_only if instruction.mnemonic in _FAILING_BY_SIZE else self.reader.read
        values = read(self.compiled.shapes.operands[instruction], operands[:])
        result = self.run.primitives[instruction.mnemonic](*values)
        if instruction.mnemonic in ("lower", "upper"):
            self._teach_cases(instruction.mnemonic, *values)
        if isinstance(result, str):
            self.answer = ctypes.create_string_buffer(result.encode(*ENCODING))
            operands[0], operands[1] = ctypes.addressof(self.answer), len(result)
        else:
            operands[0] = word_of(result)  # never an object: native code asks about those only when they fail

    def _teach_cases(self, change: str, text: str) -> None:
        """Leaves out the characters that become several, and Σ, whose small form depends on its neighbours."""
        cases = getattr(self.state, f"{change}_cases")
        for character in set(text) - {"Σ"}:
            changed = primitives.PRIMITIVES[change].function(character)
            if len(changed) == 1:
                ctypes.c_int32.from_address(cases + CHAR * ord(character)).value = ord(changed)

    def _cause(self, reason: int) -> Exception:
        """What the `loop` engine would have raised."""
        first, second = self.state.operands[:2]
        match reason:
            case requests.NO_FUEL:
                return self.run.limits.cost_error()
            case requests.NO_MEMORY if self.state.most_bytes < self.state.heap_blocks * BLOCK:
                return self.run.limits.memory_error()
            case requests.NO_MEMORY | requests.NO_STACK:
                return MemoryError()
            case requests.OVERFLOW:
                return Fault(primitives.overflow_message(self.run.program.dialect.bits))
            case requests.ZERO_DIVISOR:
                return Fault(primitives.DIVISION_BY_ZERO)
            case requests.NOT_REAL:
                primitive = primitives.PRIMITIVES[self._instruction.mnemonic]
                try:
                    primitive.function(*[1.0, float_of(first)][-len(primitive.parameters) :])
                except Fault as fault:
                    return fault
                return Fault(primitives.NOT_FINITE)
            case requests.BAD_INDEX:
                return primitives.bad_index(first, second)
            case requests.UNSET:
                return Fault(primitives.unset_message(self._instruction.text))
            case requests.NO_INPUT:
                return InputError(primitives.END_OF_INPUT)
        assert reason == requests.NO_OBJECT
        return Fault(ILL_TYPED)

    def _located(self, cause: Exception) -> MachineError:
        """If the fuel has run out, it did so in the straight-line code before the instruction that tells us."""
        fuel = self.state.fuel
        error = self.run.failure(cause, self._number + min(fuel + 1, 0), self.granted - fuel)
        calls = (ctypes.c_int32 * self._depth).from_address(self.memory.calls)
        self.run.add_callers(error, calls[:])
        if not self.compiled.is_metered:
            error.cost = None
        return error
