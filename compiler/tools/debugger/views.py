"""What calls, variables, registers and memory look like on each kind of machine.

The typed machine knows its calls and variables. acc8 and reg6 know neither, so their view works them out from the
source tree and from the addresses that the code generator reports at -O0.
"""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterator
from typing import Any

from compiler.languages.natural import tree
from compiler.source import Span
from compiler.targets.assembly import Variable
from compiler.tools.listing import Listing
from machine.register.descriptions.table import LAST_ADDRESS
from machine.register.program import RegisterProgram
from machine.support.numbers import format_integer, parse_natural

SHOWN_CELLS = 20
MAIN = "main"
_CELL = re.compile(r"\[(\$?\w+|\[\$?\w+\])\]")
_ELEMENT = re.compile(r"(\w+)[\[(](\w+)[\])]")
_SELECTOR = re.compile(r"\[(\w+)\]|\.(\w+)")


class CommandError(Exception):
    """The user asked for something that cannot be done. The session goes on."""


class View(ABC):
    """`calls` holds the instruction that made each call in progress, outermost first.

    `lines` has the line of each instruction, or None where there is no sense in stopping.
    """

    calls: list[int]

    def __init__(self, listing: Listing, stepper: Any) -> None:
        self.listing = listing
        self.stepper = stepper
        self.lines = list(listing.lines)

    @abstractmethod
    def moved(self, origin: int) -> bool:
        """Take note that the instruction `origin` has run. True if that began a call."""

    @abstractmethod
    def routine(self, instruction: int) -> str:
        """The name of the procedure or function that holds an instruction; empty if unknown."""

    @abstractmethod
    def variables(self) -> dict[str, str]:
        """The variables in sight, with their values as text."""

    @abstractmethod
    def registers(self) -> dict[str, str]: ...

    @abstractmethod
    def memory(self, first: int | None, count: int) -> dict[str, str]:
        """`count` cells from `first`, or all that are in use."""

    @abstractmethod
    def value(self, expression: str) -> str:
        """A variable, a part of one, a register (`$a`) or a cell (`[7]`), as text."""


def make_view(listing: Listing, stepper: Any, program: object = None) -> View:
    """`program` is the source tree, where there is one."""
    if listing.program.machine == "typed":
        return TypedView(listing, stepper)
    if isinstance(program, tree.Program):
        return CourseSourceView(listing, stepper, program)
    return CourseCodeView(listing, stepper)


class CourseCodeView(View):
    """Anyone's acc8 or reg6 code. A call is a `CALL` whose next instruction has not been returned to."""

    def __init__(self, listing: Listing, stepper: Any) -> None:
        super().__init__(listing, stepper)
        self.calls = []

    def moved(self, origin: int) -> bool:
        mnemonic: str = self.listing.program.instructions[origin].mnemonic
        if mnemonic == "CALL":
            self.calls.append(origin)
        elif mnemonic == "RTRN" and self.stepper.pc - 1 in self.calls:
            while self.calls.pop() != self.stepper.pc - 1:
                pass
        return mnemonic == "CALL"

    def routine(self, instruction: int) -> str:
        return ""

    def variables(self) -> dict[str, str]:
        raise CommandError("a code file names no variables; try `registers` and `memory`")

    def registers(self) -> dict[str, str]:
        assert isinstance(self.listing.program, RegisterProgram)
        names = self.listing.program.instruction_set.registers
        return dict(zip(names, map(format_integer, self.stepper.registers), strict=True))

    def memory(self, first: int | None, count: int) -> dict[str, str]:
        addresses = range(first, first + count) if first is not None else dict(self.stepper.memory.items())
        return {f"[{address}]": format_integer(self._cell(address)) for address in addresses}

    def value(self, expression: str) -> str:
        return format_integer(self._number(expression))

    def _number(self, expression: str) -> int:
        if expression.isascii() and expression.isdigit():
            return parse_natural(expression)
        if cell := _CELL.fullmatch(expression):
            return self._cell(self._number(cell[1]))
        registers = self.registers()
        if expression.removeprefix("$") not in registers:
            raise CommandError(f"no register '{expression}'; there are {', '.join(registers)}, and cells such as [0]")
        return parse_natural(registers[expression.removeprefix("$")])

    def _cell(self, address: int) -> int:
        if not 0 <= address <= LAST_ADDRESS:
            raise CommandError("addresses go from 0 to 2^62")
        value: int = self.stepper.memory[address]
        return value


class CourseSourceView(CourseCodeView):
    """An imp or alpha program.

    A procedure calls only those defined before it. So when control moves to an earlier procedure that is a call, and
    when it moves to a later one that is a return; this holds on reg6 too, which has no instruction for either.
    """

    def __init__(self, listing: Listing, stepper: Any, program: tree.Program) -> None:
        super().__init__(listing, stepper)
        assert listing.assembly is not None
        self.assembly = listing.assembly
        self.procedures = [*program.procedures, program.main]
        starts = [procedure.span.start for procedure in self.procedures]
        self.owners = [max(bisect_right(starts, span.start) - 1, 0) if span else None for span in self.assembly.spans]
        headings = {procedure.span for procedure in program.procedures}  # where parameters are put in their cells
        self.active = [len(starts) - 1]  # the procedures in progress
        self.latest = 0  # the last instruction to run that has a place in the source
        self.loops = {loop.span for each in self.procedures for loop in _for_loops(each.body)}
        self.lines = [
            None if span in headings else line for span, line in zip(self.assembly.spans, listing.lines, strict=True)
        ]

    def moved(self, origin: int) -> bool:
        if self.owners[origin] is not None:
            self.latest = origin
        owner = self.owners[self.stepper.pc]
        if owner is None:
            return False
        while owner > self.active[-1]:
            self.active.pop()
            self.calls.pop()
        if owner == self.active[-1]:
            return False
        self.active.append(owner)
        self.calls.append(self.latest)
        return True

    def routine(self, instruction: int) -> str:
        owner = self.owners[instruction]
        if owner is None:
            return ""
        return MAIN if owner == len(self.procedures) - 1 else self.procedures[owner].name

    def variables(self) -> dict[str, str]:
        return {name: self._show(variable) for name, variable in self._visible().items()}

    def value(self, expression: str) -> str:
        if expression.isidentifier():
            return self._show(self._variable(expression))
        return super().value(expression)

    def _number(self, expression: str) -> int:
        element = _ELEMENT.fullmatch(expression)
        if expression.isidentifier():
            variable = self._variable(expression)
            if self._array(variable):
                raise CommandError(f"'{expression}' is an array; give an index")
            return self._cell(self._origin(variable))
        if not element:
            return super()._number(expression)
        variable, index = self._variable(element[1]), self._number(element[2])
        array = self._array(variable)
        if not array:
            raise CommandError(f"'{variable.name}' is not an array")
        if array.bounds and not array.bounds[0] <= index <= array.bounds[1]:
            raise CommandError(f"'{variable.name}' has the indexes {_range(array.bounds)}")
        return self._cell(self._origin(variable) + index)

    def _visible(self) -> dict[str, Variable]:
        if self.assembly.variables == () and any(each.declarations for each in self.procedures):
            raise CommandError("optimised code keeps no variables by name; debug at -O0")
        # An iterator's span is that of its loop.
        here = self.assembly.spans[self.stepper.pc] or self.assembly.spans[self.latest]
        own = self._variables_of(self.active[-1])
        return {each.name: each for each in own if each.span not in self.loops or _within(here, each.span)}

    def _variables_of(self, owner: int) -> list[Variable]:
        """In source order, so that an iterator comes after whatever it shadows."""
        procedure = self.procedures[owner]
        placed = [(each.span.start, each) for each in self.assembly.variables if each.span]
        placed.sort(key=lambda pair: pair[0])
        return [each for start, each in placed if procedure.span.start <= start <= procedure.end.start]

    def _variable(self, name: str) -> Variable:
        visible = self._visible()
        if name not in visible:
            advice = f"; the register is ${name}" if name in self.registers() else ""
            raise CommandError(f"no variable '{name}' here; there are: {', '.join(visible) or 'none'}{advice}")
        return visible[name]

    def _origin(self, variable: Variable) -> int:
        """The address of a scalar, or that which cell 0 of an array would have."""
        if variable.is_parameter:
            return self._cell(variable.address) - variable.bias
        return variable.address - (variable.bounds[0] if variable.bounds else 0)

    def _array(self, variable: Variable) -> Variable | None:
        """The array that a variable is, or as a parameter stands for. None for a scalar."""
        if not variable.is_parameter:
            return variable if variable.bounds else None
        if not any(
            each.is_array and each.name == variable.name for each in self.procedures[self.active[-1]].parameters
        ):
            return None
        name = variable.name
        for depth in reversed(range(len(self.calls))):  # follow the argument back through the calls in progress
            caller, callee = (self.procedures[owner] for owner in self.active[depth : depth + 2])
            site = self.assembly.spans[self.calls[depth]]
            call = next((each for each in _calls(caller.body) if _within(site, each.span)), None)
            if call is None or call.procedure is not callee:
                break
            name = call.arguments[[each.name for each in callee.parameters].index(name)].name
            if array := next(
                (each for each in self._variables_of(self.active[depth]) if each.name == name and each.bounds), None
            ):
                return array
        return variable

    def _show(self, variable: Variable) -> str:
        array = self._array(variable)
        if array is None:
            return format_integer(self._cell(self._origin(variable)))
        if array.bounds is None:
            return f"an array; try {variable.name}[INDEX]"
        first, last = array.bounds
        indexes = range(first, min(last + 1, first + SHOWN_CELLS))
        cells = [format_integer(self._cell(self._origin(variable) + index)) for index in indexes]
        return f"{_range(array.bounds)} " + " ".join(cells) + (" ..." if last not in indexes else "")


def _commands(body: list[tree.Command]) -> Iterator[tree.Command]:
    waiting = list(body)
    while waiting:
        command = waiting.pop()
        yield command
        for part in ("body", "then", "otherwise"):
            waiting += getattr(command, part, ())


def _for_loops(body: list[tree.Command]) -> Iterator[tree.For]:
    return (command for command in _commands(body) if isinstance(command, tree.For))


def _calls(body: list[tree.Command]) -> Iterator[tree.Call]:
    return (command for command in _commands(body) if isinstance(command, tree.Call))


def _range(bounds: tuple[int, int]) -> str:
    return f"[{format_integer(bounds[0])}:{format_integer(bounds[1])}]"


def _within(inner: Span | None, outer: Span | None) -> bool:
    return inner is not None and outer is not None and outer.start <= inner.start < outer.end


class TypedView(View):
    """Code for the typed machine, compiled now or read from a file: either way it names its functions and variables."""

    def __init__(self, listing: Listing, stepper: Any) -> None:
        super().__init__(listing, stepper)
        self.calls = stepper.calls

    def moved(self, origin: int) -> bool:
        return self.listing.program.instructions[origin].mnemonic in ("call", "tail_call")

    def routine(self, instruction: int) -> str:
        name: str = self.listing.program.instructions[instruction].function.source_name
        return name.strip("<>")

    def variables(self) -> dict[str, str]:
        return self._shown(self.stepper.variables())

    def registers(self) -> dict[str, str]:
        return self._shown(self.stepper.registers)

    def memory(self, first: int | None, count: int) -> dict[str, str]:
        if first is not None:
            raise CommandError("the typed machine has no addresses; `memory` alone shows its globals")
        return self._shown(self.stepper.memory)

    def value(self, expression: str) -> str:
        text: str = self.stepper.show(self._find(expression))
        return text

    def _shown(self, values: dict[str, object]) -> dict[str, str]:
        return {name: self.stepper.show(value) for name, value in values.items()}

    def _find(self, expression: str) -> object:
        name = re.split(r"[.\[]", expression)[0]
        variables = self.stepper.variables()
        known = {**self.stepper.memory, **self.stepper.registers, **({} if name.startswith("$") else variables)}
        key = self._spelled(name.removeprefix("$"), known)
        if key is None:
            advice = f"there are: {', '.join(variables)}" if variables else "at -O0 every variable keeps its name"
            raise CommandError(f"no variable '{name}' here; {advice}")
        value, position = known[key], len(name)
        while position < len(expression):
            selector = _SELECTOR.match(expression, position)
            if selector is None:
                raise CommandError(f"cannot read '{expression}'; write NAME, NAME[INDEX] or NAME.FIELD")
            value, position = self._select(value, selector, expression[:position]), selector.end()
        return value

    def _select(self, value: object, selector: re.Match[str], whole: str) -> object:
        """A struct is a list of its fields, with the tuple of their names at the end."""
        fields = value[-1] if isinstance(value, list) and value and isinstance(value[-1], tuple) else None
        if selector[2]:
            field = self._spelled(selector[2], dict.fromkeys(fields or ()))
            if field is None or fields is None or not isinstance(value, list):
                raise CommandError(f"'{whole}' has no field '{selector[2]}'")
            return value[fields.index(field)]
        if fields is not None or not isinstance(value, list | str):
            raise CommandError(f"'{whole}' is not an array")
        index = parse_natural(selector[1]) if re.fullmatch("[0-9]+", selector[1]) else self._find(selector[1])
        if not isinstance(index, int) or not 0 <= index < len(value):
            raise CommandError(f"'{whole}' has no element {selector[1]}; its length is {len(value)}")
        return value[index]

    def _spelled(self, name: str, known: dict[str, Any]) -> str | None:
        if name in known:
            return name
        ignores_case = self.stepper.program.dialect.ignores_case
        return next((each for each in known if ignores_case and each.lower() == name.lower()), None)
