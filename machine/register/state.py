"""The state of a running acc8 or reg6 machine, which the engines hand to each other between instructions."""

from __future__ import annotations

from machine.errors import JumpError, MachineError, RunError
from machine.limits import Limits, Watch
from machine.register.descriptions.table import INPUT_OUTPUT, LAST_ADDRESS
from machine.support.numbers import abbreviate, format_integer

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


class WiderNumber(Exception):
    """A read has met a number that calls for shorter slices, and has put it back. The next try will succeed."""


class SparseMemory:
    """A list, `near`, for the lowest addresses, where compilers put their scalars, and a dict, `far`, for the rest.

    Once the native engine has run, it holds the far cells, and `far` is only a cache in front of `backing`.
    """

    def __init__(self, blank: int) -> None:
        self.blank = blank
        self.near = [blank] * NEAR_CELLS
        self.far: dict[int, int] = {}
        self.backing: Callable[[int], int] | None = None
        self._next_survey = NEAR_CELLS // 4

    def __getitem__(self, address: int) -> int:
        if address < len(self.near):
            return self.near[address]
        value = self.far.get(address)
        if value is not None:
            return value
        if address > LAST_ADDRESS:
            raise address_error(address)
        return self.backing(address) if self.backing else self.blank

    def __setitem__(self, address: int, value: int) -> None:
        if address < len(self.near):
            self.near[address] = value
        elif address > LAST_ADDRESS:
            raise address_error(address)
        else:
            self.far[address] = value

    def compact(self) -> None:
        """Extend the list over far cells that lie close together: there they are faster, and take less room."""
        if len(self.far) < self._next_survey or self.backing:
            return
        addresses, size = sorted(self.far), len(self.near)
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
        return [cell for cell in (*enumerate(self.near), *sorted(self.far.items())) if cell[1] != self.blank]


class State:
    """`pc` is always an instruction of the program, and `cost` is that of all the instructions before it.

    An instruction takes time in proportion to the length of its numbers, so under a limit on time or memory, slices
    are shorter by `slowdown`. A number gets long only by a bit an instruction, which a look at the registers between
    slices notices, or else by being read.
    """

    def __init__(self, program: RegisterProgram, console: Console, limits: Limits, start: str = "zero") -> None:
        self.program = program
        self.console = console
        self.limits = limits
        self.watch = Watch(limits, console)
        self.registers = [first_value(start, number) for number in range(len(program.instruction_set.registers))]
        self.memory = SparseMemory(JUNK if start == "junk" else 0)
        self.pc = 0
        self.cost = 0
        self.transfers = 0  # numbers read and written
        self.halted = False
        rows = program.instruction_set.rows.values()
        (self.transfer_cost,) = {row.cost for row in rows if row.action in INPUT_OUTPUT}
        self.put_back: list[int] = []
        self.slowdown = 1  # a power of two

    @property
    def io_cost(self) -> int:
        return self.transfers * self.transfer_cost

    def allowance(self, wanted: int) -> int:
        """How much of `wanted` cost the limit leaves."""
        return wanted if self.limits.max_cost is None else min(wanted, self.limits.max_cost - self.cost)

    def portion(self, work: int) -> int:
        """How much can be done between two checks, where on narrow numbers `work` can."""
        return work // self.slowdown or 1

    def check(self) -> None:
        """Between two slices: raise LimitError if time or memory has run out."""
        self.watch.check(self.cost)
        self._widen(max(self.registers))

    def _widen(self, value: int) -> bool:
        """Allow for numbers like this one. Return whether they are longer than was allowed for."""
        if value.bit_length() <= NARROW_BITS * self.slowdown or not self.limits.need_watching:
            return False
        self.slowdown = 1 << (value.bit_length() // NARROW_BITS).bit_length()
        return True

    def read(self) -> int:
        """The next number. Raises `WiderNumber` to end the slice."""
        value = self.put_back.pop() if self.put_back else self.console.read_natural()
        if self._widen(value):
            self.put_back.append(value)
            raise WiderNumber
        self.transfers += 1
        return value

    def unread(self, value: int) -> None:
        """Keep a number for the next `read`."""
        self.put_back.append(value)
        self.transfers -= 1

    def write(self, value: int) -> None:
        self.console.write_natural(value)
        self.transfers += 1

    def locate(self, error: MachineError) -> MachineError:
        """Blame the instruction at `pc`."""
        error.instruction, error.line, error.cost = self.pc, self.program.instructions[self.pc].line, self.cost
        return error


def first_value(start: str, number: int) -> int:
    """What a register starts with. The course's machine calls `rand`; these are as large, and the same on every run."""
    if start == "course":
        return 1 << 30 | pow(48271, number + 9, 2**31 - 1)
    return JUNK + 2 * number if start == "junk" else 0


def address_error(address: int) -> RunError:
    return RunError(f"address {abbreviate(format_integer(address))} is past the last one, 2^62")


def jump_error(target: int, jumped: bool = True) -> JumpError:
    number = abbreviate(format_integer(target))
    error = JumpError(
        f"jump to instruction {number}, which does not exist"
        if jumped
        else "ran past the last instruction without HALT"
    )
    error.target = target
    return error
