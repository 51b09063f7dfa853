"""Write the Python statements of one instruction: its loads and stores, its input and output, its heavy operations."""

from __future__ import annotations

from collections.abc import Callable

from machine.register.descriptions.effects import LONGEST_PLAIN_SHIFT
from machine.register.descriptions.table import LAST_ADDRESS
from machine.register.engines import symbolic
from machine.register.engines.lowering import Backend, Change, Test
from machine.register.engines.outline import Outline
from machine.register.engines.python.paths import Lines, Path
from machine.register.engines.symbolic import Value
from machine.register.state import MOST_NEAR_CELLS, NEAR_CELLS

SMALL = 2**30 - 1  # CPython compares numbers up to this one much faster


class PythonStatements(Backend):
    """The instruction `pc` on a path. `fuel` spells what a path has left, and `leave` ends one at an instruction."""

    def __init__(
        self, outline: Outline, pc: int, path: Path, fuel: Callable[[Path], str], leave: Callable[[Path, int], object]
    ) -> None:
        self.outline = outline
        self.pc = pc
        self.path = path
        self.fuel = fuel
        self.leave = leave
        self.registers = path.registers

    @property
    def place(self) -> str:
        """For the error, should the instruction fail: its number and the fuel that is truly left."""
        refund = self.outline.slots.refund
        owed = "" if refund is None else f" + {self.path.spell(self.registers[refund], ())}"
        return f"{self.pc}, {self.fuel(self.path)}{owed}"

    def apply(self, change: Change) -> None:
        path = self.path
        for address, value in change.stores:
            self._store(address, value)
        if change.output is not None:
            path.lines.append(f"write({path.atom(change.output)}, {self.place})")
        for slot, value in change.registers.items():
            value = path.simplified(value)
            path.registers[slot] = path.atom(value) if symbolic.operators(value) > symbolic.MOST_OPERATORS else value

    def variable(self, value: Value) -> Value:
        return self.path.atom(value)

    def leave_if(self, test: Test) -> None:
        value, if_positive = test
        if not isinstance(value, int):
            condition = self.path.is_positive(value)
            self._leave_when(condition if if_positive else f"not ({condition})")
        elif bool(value) == if_positive:
            self._leave_when("True")

    def read(self) -> Value:
        """`read` gives None for a number so long that the function must not go on at its present pace."""
        name = self.path.define(f"read({self.place})")
        self._leave_when(f"{name} is None")
        return name

    def operate(self, operator: str, left: Value, right: Value) -> Value:
        """`operate` gives None if the numbers are so long that the limits have to be watched."""
        first, second = self.path.atom(left), self.path.atom(right)
        if operator == "unshift":
            return self.path.define(f"{first} >> {second}")
        text = f"operate({operator!r}, {first}, {second})"
        if operator == "shift":
            text = f"{first} << {second} if {second} <= {LONGEST_PLAIN_SHIFT} else {text}"
            text = f"{first} >> -({second}) if {second} < 0 else {text}"
        name = self.path.define(text)
        self._leave_when(f"{name} is None")
        return name

    def load(self, address: Value) -> Value:
        path = self.path
        if isinstance(address, int) and address in path.cells:
            return path.cells[address]
        index, name = path.atom(address), next(path.names)
        fetch = f"{name} = fetch({index}, {self.place})"
        self._access(
            address, [f"{name} = near[{index}]"], [f"{name} = far.get({index})", f"if {name} is None:", [fetch]]
        )
        if isinstance(address, int):
            path.cells[address] = name
        return name

    def _store(self, address: Value, value: Value) -> None:
        path = self.path
        index, text = path.atom(address), path.atom(value)
        far: Lines = [f"far[{index}] = {text}"]
        if isinstance(address, int) and self.outline.program.instruction_set.has_address(address):
            path.cells[address] = value
        else:
            path.cells.clear()
            is_odd = f"{index} > {SMALL} and {index} > {LAST_ADDRESS}"
            if self.outline.is_signed:
                is_odd += f" or {index} < {self.outline.program.instruction_set.first_address}"
            far = [f"if {is_odd}:", [f"put({index}, {text}, {self.place})"], "else:", far]
        self._access(address, [f"near[{index}] = {text}"], far)

    def _access(self, address: Value, near: Lines, far: Lines) -> None:
        if isinstance(address, int) and not NEAR_CELLS <= address < MOST_NEAR_CELLS:
            self.path.lines += near if 0 <= address < NEAR_CELLS else far
        else:
            lowest = "0 <= " if self.outline.is_signed else ""
            self.path.lines += [f"if {lowest}{self.path.atom(address)} < size:", near, "else:", far]

    def _leave_when(self, condition: str) -> None:
        leaving = self.path.fork([])
        self.leave(leaving, self.pc)
        self.path.lines += [f"if {condition}:", leaving.lines]
