"""What the translation of any instruction works with: registers, fuel, failures and calls of the runtime.

Two kinds of test are put off, because making several at once is much cheaper:

- A metered run *settles* for the instructions so far at the end of a block, and before anything that could be seen or
  take long. Straight-line code that has run past the limit has then changed nothing that matters, and Python can count
  back to the instruction at which the fuel ran out.
- A float that is not finite makes a sum or a product of it so too, so only the last results of such chains are tested.
  If one fails, the first of the operations that failed is to blame.
"""

from __future__ import annotations

import struct

from machine.typed.engines.native.runtime import requests
from machine.typed.engines.native.runtime.subset import call_routine
from machine.typed.engines.native.runtime.vocabulary import offset_of
from machine.typed.engines.native.shapes import Shape
from machine.typed.engines.native.writer import IS_READABLE, STATE_ACCESS, LlvmWriter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from machine.typed.engines.native.runtime.vocabulary import Routine
    from machine.typed.engines.native.translation.linkage import NativeLinkage
    from machine.typed.program import Operand, TypedFunction

_MOST_UNTESTED = 8  # each is kept until its test, and the processor has few registers
_TO_WORD = {"i1": "zext", "i32": "sext", "i64": "", "double": "bitcast", "ptr": "ptrtoint"}
_FROM_WORD = {"i1": "trunc", "i32": "trunc", "i64": "", "double": "bitcast", "ptr": "inttoptr"}


def float_constant(value: float) -> str:
    return f"0x{struct.pack('>d', value).hex()}"


def state_field(name: str) -> str:
    return f"getelementptr inbounds (i8, ptr @state, i64 {offset_of(name)})"


class UntestedFloat:
    """A result, the `code` with which its operation fails, and the operand that explains why."""

    def __init__(self, value: str, code: int, evidence: str) -> None:
        self.value = value
        self.code = code
        self.evidence = evidence
        self.spreads = False  # to a later untested result


class NativeFrame(LlvmWriter):
    """Writes one function. `instruction`, with its `number`, is the one being translated."""

    def __init__(self, linkage: NativeLinkage, function: TypedFunction, calls_copy: bool = False) -> None:
        super().__init__()
        self.calls_copy = calls_copy  # see `NativeLinkage.unfolds`
        self.linkage = linkage
        self.layout = linkage.layout
        self.integer = linkage.integer
        self.function = function
        self.number = function.start
        self.instruction = linkage.program.instructions[function.start]
        self.live_after = 0  # the bits of the registers that are live at the end of its block
        self.unpaid = 0  # instructions since the fuel was settled, the current one among them
        self._known: dict[Operand, list[str]] = {}  # the registers that this block has read or set
        self._changed: dict[Operand, None] = {}
        self._declared: set[str] = set()
        self._untested: list[UntestedFloat] = []

    # Registers

    def read(self, operand: Operand) -> list[str]:
        if operand.is_constant:
            return self.constant(operand.type, operand.value)
        if operand not in self._known:
            self._known[operand] = [self.value(f"load {type}, ptr {slot}") for type, slot in self._slots(operand)]
        return self._known[operand]

    def write(self, register: Operand, parts: list[str]) -> None:
        self._known[register] = parts
        self._changed[register] = None

    def keep_alive(self, register: Operand) -> None:
        """Put the register's value on the stack, where the collector looks."""
        slot = self._slot(f"%root{register.slot}", "ptr")
        self.emit(f"store volatile ptr {self.read(register)[0]}, ptr {slot}{self.layout.access('roots')}")

    def end_block(self, live: int) -> None:
        """Store the changed registers among those with these bits, and make the tests that are due."""
        self.settle()
        for register in self._changed:
            if live >> register.slot & 1:
                for (type, slot), part in zip(self._slots(register), self._known[register], strict=True):
                    self.emit(f"store {type} {part}, ptr {slot}")
        self._known, self._changed = {}, {}

    def constant(self, letter: str, value: object) -> list[str]:
        if isinstance(value, str):
            return [f"inttoptr (i64 {self.layout.string(value)} to ptr)", str(len(value))]
        if isinstance(value, float):
            return [float_constant(value)]
        return ["null" if letter == "o" else str(value).lower()]

    def _slots(self, register: Operand) -> list[tuple[str, str]]:
        types = self.linkage.parts[register.type]
        return [(type, self._slot(f"%r{register.slot}.{index}", type)) for index, type in enumerate(types)]

    def _slot(self, name: str, type: str) -> str:
        if name not in self._declared:
            self._declared.add(name)
            self.variable(name, type)
        return name

    # Types

    def operand_shape(self, position: int = 0) -> Shape:
        shape = self.linkage.shapes.operands[self.instruction][position]
        assert isinstance(shape, Shape)
        return shape

    def result_shape(self) -> Shape:
        shape = self.linkage.shapes.results[self.instruction]
        assert isinstance(shape, Shape)
        return shape

    def to_words(self, letters: str, parts: Sequence[str]) -> list[str]:
        """Values of these types, as the runtime takes them."""
        types = [type for letter in letters for type in self.linkage.parts[letter]]
        return [self.convert(_TO_WORD[type], type, part, "i64") for type, part in zip(types, parts, strict=True)]

    def from_words(self, letter: str, words: Sequence[str]) -> list[str]:
        if letter == "o":  # the runtime never gives `none`
            return [self.value(f"inttoptr i64 {words[0]} to ptr{IS_READABLE}")]
        types = self.linkage.parts[letter]
        return [self.convert(_FROM_WORD[type], "i64", word, type) for type, word in zip(types, words, strict=True)]

    # Fuel

    def fuel(self) -> str:
        return self.value("load i64, ptr %fuel") if self.linkage.is_metered else "0"

    def set_fuel(self, fuel: str) -> None:
        self.emit(f"store i64 {fuel}, ptr {self._slot('%fuel', 'i64')}")

    def settle(self) -> None:
        """Make sure that all up to the current instruction may run."""
        self._test_floats()
        if self.linkage.is_metered and self.unpaid:
            fuel = self.value(f"sub nsw i64 {self.fuel()}, {self.unpaid}")
            self.set_fuel(fuel)
            self.unpaid = 0
            self.fail_if(self.value(f"icmp slt i64 {fuel}, 0"), requests.NO_FUEL)

    # Failures and pauses

    def fail_if(self, condition: str, reason: int, evidence: Sequence[str] = (), letters: str = "") -> None:
        """`evidence` is two values at most, of the types with these letters."""
        self._test_floats()
        after = self.begin_if(condition)
        self._fail(str(self._code(reason)), self.to_words(letters, evidence))
        self.begin(after)

    def pause_if(self, condition: str, reason: int) -> None:
        after = self.begin_if(condition)
        self.emit(f"call preserve_mostcc void @pause(ptr %calls, i64 {self._code(reason)}, i64 {self.fuel()})")
        self.enter(after)

    def horizon(self) -> str:
        return self.value(f"load volatile ptr, ptr {state_field('horizon')}{STATE_ACCESS}")

    def poll(self) -> None:
        self.pause_if(self.value(f"icmp eq ptr {self.horizon()}, null"), requests.PAUSE)

    def must_be_finite(self, value: str, spread_from: Sequence[str], evidence: str) -> None:
        """The value cannot be finite unless those that it is `spread_from` are. See NOT_REAL for `evidence`."""
        for earlier in self._untested:
            earlier.spreads |= earlier.value in spread_from
        self._untested.append(UntestedFloat(value, self._code(requests.NOT_REAL), evidence))
        if len(self._untested) == _MOST_UNTESTED:
            self._test_floats()

    def _test_floats(self) -> None:
        if not self._untested:
            return
        untested, self._untested = self._untested, []
        failed = self._is_not_finite(*(each.value for each in untested if not each.spreads))
        after = self.begin_if(failed)
        code, evidence = str(untested[-1].code), untested[-1].evidence
        for each in reversed(untested[:-1]):
            is_to_blame = self._is_not_finite(each.value)
            code = self.select(is_to_blame, "i64", str(each.code), code)
            if each.evidence != evidence:
                evidence = self.select(is_to_blame, "double", each.evidence, evidence)
        self._fail(code, self.to_words("f", [evidence]))
        self.begin(after)

    def _is_not_finite(self, *values: str) -> str:
        """x - x is 0 for a finite x, and otherwise not a number; so is its product with anything."""
        zero = self.value(f"fsub double {values[0]}, {values[0]}")
        for value in values[1:]:
            zero = self.value(f"fmul double {zero}, {value}")
        return self.value(f"fcmp uno double {zero}, 0.0")

    def _code(self, reason: int) -> int:
        return requests.code_of(self.number, reason, self.unpaid if self.linkage.is_metered else 0)

    def _fail(self, code: str, evidence: Sequence[str]) -> None:
        first, second, *_ = *evidence, "undef", "undef"
        self.emit(f"call void @fail(ptr %calls, i64 {code}, i64 {self.fuel()}, i64 {first}, i64 {second})")
        self.emit("unreachable")

    # The runtime

    def run(self, routine: Routine, *words: str | int) -> list[str]:
        """Call a routine that may fail, be seen or take long. `settle` first if this is not on the only path."""
        self.settle()
        if self.linkage.is_metered:
            self.emit(f"store i64 {self.fuel()}, ptr {state_field('fuel')}{STATE_ACCESS}")
        return self.run_unseen(routine, *words)

    def run_unseen(self, routine: Routine, *words: str | int) -> list[str]:
        """Call a routine that does no harm if it should not have been reached."""
        self.linkage.routines[routine] = None
        if self.instruction in self.linkage.repeated:
            self.linkage.busy_routines[routine] = None
        place = self.value(f"or i64 %place, {self.number}")
        arguments = [word if isinstance(word, str) else str(int(word)) for word in words]
        return call_routine(self, routine, "@state", place, arguments)

    def apply(self, routine: Routine, parts: Sequence[str], *more: str | int) -> list[str]:
        """Let a routine be the instruction: it takes the operands and perhaps `more`, and gives the result."""
        instruction = self.instruction
        words = self.to_words("".join([operand.type for operand in instruction.operands]), parts)
        return self.from_words(instruction.result.type if instruction.result else "", self.run(routine, *words, *more))
