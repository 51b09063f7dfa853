"""The state of a running register machine, which the engines hand to each other between instructions."""

from __future__ import annotations

import sys

from machine.errors import AddressError, CodeWarning, JumpError, MachineError
from machine.limits import MEGABYTE, Limits, Watch
from machine.register.descriptions.effects import apply
from machine.register.descriptions.table import LAST_ADDRESS
from machine.support.numbers import abbreviate, divide, format_integer, multiply

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from machine.console import Console
    from machine.register.program import RegisterProgram

NEAR_CELLS = 4096  # the least length of `SparseMemory.near`
MOST_NEAR_CELLS = 1 << 26  # and the greatest
SPARSEST = 12  # a cell in `far` takes the room of this many in `near`
# Junk is no valid address and no plausible answer, yet fits a machine word, so that it does not slow a run.
JUNK = 0x5BAD_5EED_5BAD_5EED
NARROW_BITS = 1 << 15  # up to this length, a number makes an instruction at most a few times slower
SHORT_BITS = 1 << 11  # and up to this one, so does a product or a quotient
MOST_BITS = min(1 << 33, sys.maxsize)  # in the result of one multiplication or shift
WATCHED_CELLS = 4  # the lowest, where an accumulator may be


class WiderNumber(Exception):
    """An instruction met a number that calls for shorter slices, and changed nothing. It can be tried again."""


class SparseMemory:
    """A list, `near`, for the lowest addresses, where compilers put their scalars, and a dict, `far`, for the rest.

    Once the native engine has run, it holds the far cells, and `far` is only a cache in front of `backing`.
    Any integer is an address here; `State.load` and `State.store` know which of them the machine has.
    """

    def __init__(self, blank: int) -> None:
        self.blank = blank
        self.near = [blank] * NEAR_CELLS
        self.far: dict[int, int] = {}
        self.beyond: dict[int, int] = {}  # cells past 2^62, which only a lenient run sets
        self.backing: Callable[[int], int] | None = None
        self._next_survey = NEAR_CELLS // 4

    def __getitem__(self, address: int) -> int:
        if 0 <= address < len(self.near):
            return self.near[address]
        value = self.far.get(address)
        if value is not None:
            return value
        if abs(address) > LAST_ADDRESS:
            return self.beyond.get(address, self.blank)
        return self.backing(address) if self.backing else self.blank

    def __setitem__(self, address: int, value: int) -> None:
        if 0 <= address < len(self.near):
            self.near[address] = value
        elif abs(address) > LAST_ADDRESS:
            self.beyond[address] = value
        else:
            self.far[address] = value

    def compact(self) -> None:
        """Extend the list over far cells that lie close together: there they are faster, and take less room."""
        if len(self.far) < self._next_survey or self.backing:
            return
        addresses, size = sorted(address for address in self.far if address >= 0), len(self.near)
        for count, address in enumerate(addresses, 1):
            if address - len(self.near) < count * SPARSEST and address < MOST_NEAR_CELLS:
                size = address + 1
        if size > len(self.near):
            roomy = (size + size // 2) // NEAR_CELLS * NEAR_CELLS + NEAR_CELLS  # an array is often still growing
            size = min(roomy, MOST_NEAR_CELLS)
            self.near += [self.blank] * (size - len(self.near))
            for address in addresses:
                if address < size:
                    self.near[address] = self.far.pop(address)
        self._next_survey = 4 * len(self.far) + NEAR_CELLS // 4

    def items(self) -> list[tuple[int, int]]:
        """The cells that no longer hold what they started with, by address."""
        cells = (*enumerate(self.near), *self.far.items(), *self.beyond.items())
        return sorted(cell for cell in cells if cell[1] != self.blank)


class State:
    """`pc` is always an instruction of the program, and `cost` is that of all the instructions before it.

    An instruction takes time in proportion to the length of its numbers, so under a limit on time or memory, slices
    are shorter by `slowdown`. A number gets long by a few bits an instruction, which a look at the registers between
    slices notices, or else by being read or by `operate`.
    """

    def __init__(
        self, program: RegisterProgram, console: Console, limits: Limits, start: str = "zero", lenient: bool = False
    ) -> None:
        self.program = program
        self.instruction_set = program.instruction_set
        self.console = console
        self.limits = limits
        self.lenient = lenient
        self.watch = Watch(limits, console)
        self.registers = [first_value(start, number) for number in range(len(self.instruction_set.registers))]
        self.memory = SparseMemory(JUNK if start == "junk" else 0)
        for number, address in enumerate(self.instruction_set.random_cells, len(self.registers)):
            self.memory[address] = first_value(start, number)
        self.pc = 0
        self.cost = 0
        self.io_cost = 0
        self.halted = False
        self.warnings: list[CodeWarning] = []
        self.put_back: list[int] = []
        self.slowdown = 1  # a power of two
        self._next_number = console.read_integer if self.instruction_set.is_signed else console.read_natural

    def allowance(self, wanted: int) -> int:
        """How much of `wanted` cost the limit leaves."""
        return wanted if self.limits.max_cost is None else min(wanted, self.limits.max_cost - self.cost)

    def portion(self, work: int) -> int:
        """How much can be done between two checks, where on narrow numbers `work` can."""
        return work // self.slowdown or 1

    def check(self) -> None:
        """Between two slices: raise LimitError if time or memory has run out."""
        self.watch.check(self.cost)
        self._widen(max(map(int.bit_length, (*self.registers, *self.memory.near[:WATCHED_CELLS]))))

    def _widen(self, bits: int) -> bool:
        """Allow for numbers of this length. Return whether they are longer than was allowed for."""
        if bits <= NARROW_BITS * self.slowdown or not self.limits.need_watching:
            return False
        self.slowdown = 1 << (bits // NARROW_BITS).bit_length()
        return True

    def read(self, may_retry: bool = True) -> int:
        """The next number. If its instruction `may_retry`, this can raise `WiderNumber` to end the slice."""
        value = self.put_back.pop() if self.put_back else self._next_number()
        if self._widen(value.bit_length()) and may_retry:
            self.unread(value)
            raise WiderNumber
        return value

    def unread(self, value: int) -> None:
        """Keep a number for the next `read`."""
        self.put_back.append(value)

    def operate(self, operator: str, left: int, right: int, may_retry: bool = False) -> int:
        """Any operation of an effect, within the limits however long its numbers are."""
        bits = work_bits(operator, left, right)
        if bits <= SHORT_BITS or not (left and right):
            return apply(operator, left, right)
        if bits > MOST_BITS or (self.limits.max_memory and bits > 8 * MEGABYTE * self.limits.max_memory):
            raise self.limits.memory_error()
        self.watch.check()
        if self._widen(bits) and may_retry:
            raise WiderNumber
        sign = 1 if (left < 0) == (right < 0) else -1
        if operator == "*":
            return sign * multiply(abs(left), abs(right), self.watch.check)
        if operator not in ("//", "%"):
            return apply(operator, left, right)
        quotient, remainder = divide(abs(left), abs(right), self.watch.check)
        if sign < 0 and remainder:  # rounding is down, not towards 0
            quotient, remainder = quotient + 1, abs(right) - remainder
        return sign * quotient if operator == "//" else remainder if right > 0 else -remainder

    def load(self, address: int, pc: int) -> int:
        if not 0 <= address <= LAST_ADDRESS:
            self.check_address(address, pc)
        return self.memory[address]

    def store(self, address: int, value: int, pc: int) -> None:
        if not 0 <= address <= LAST_ADDRESS:
            self.check_address(address, pc)
        self.memory[address] = value

    def check_address(self, address: int, pc: int) -> None:
        """Raise RunError if there is no such cell. A lenient run only notes the first address past 2^62."""
        if self.instruction_set.has_address(address):
            return
        is_tolerated = self.lenient and (address > 0 or self.instruction_set.has_negative_addresses)
        if is_tolerated and self.warnings:
            return
        fault = "is past the last one, 2^62"
        if address < 0:
            fault = "is before the first one, -2^62" if self.instruction_set.has_negative_addresses else "is negative"
        message = f"address {abbreviate(format_integer(address))} {fault}"
        if not is_tolerated:
            error = AddressError(message)
            error.address = address
            raise error
        line = self.program.instructions[pc].line
        self.warnings.append(CodeWarning("address", f"{message}, that the course's sheet allows", line, 1, pc))

    def locate(self, error: MachineError) -> MachineError:
        """Blame the instruction at `pc`."""
        error.instruction, error.line, error.cost = self.pc, self.program.instructions[self.pc].line, self.cost
        error.warnings = self.warnings
        return error


def work_bits(operator: str, left: int, right: int) -> int:
    """A bound on the length of the numbers in an operation, its result included."""
    return left.bit_length() + (max(right, 0) if operator == "shift" else right.bit_length())


def first_value(start: str, number: int) -> int:
    """What a register starts with. The course's machine calls `rand`; these are as large, and the same on every run."""
    if start == "course":
        return 1 << 30 | pow(48271, number + 9, 2**31 - 1)
    return JUNK + 2 * number if start == "junk" else 0


def jump_error(target: int, jumped: bool = True) -> JumpError:
    number = abbreviate(format_integer(target))
    error = JumpError(
        f"jump to instruction {number}, which does not exist"
        if jumped
        else "ran past the last instruction without HALT"
    )
    error.target = target
    return error
