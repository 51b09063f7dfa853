"""The view of an imp or alpha program.

acc8 and reg6 know neither calls nor variables, so these are worked out from the source tree and from the addresses that
the code generator reports at -O0.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from typing import Any

from compiler.languages.natural import tree
from compiler.source import Span
from compiler.targets.assembly import VariableHome
from compiler.tools.debugger.views.base import CommandError, UnshownCells
from compiler.tools.debugger.views.register import RegisterView
from compiler.tools.listing import Listing
from machine.support.numbers import format_integer

SHOWN_CELLS = 20
MAIN = "main"
_ELEMENT = re.compile(r"(\w+)[\[(](\w+)[\])]")


class NaturalSourceView(RegisterView):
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
        # For each instruction, the number of the procedure that it belongs to.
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

    def unshown_cells(self, expression: str) -> UnshownCells | None:
        array = self._array(self._variable(expression)) if expression.isidentifier() else None
        if array is None or array.bounds is None:
            return None
        (first, last), origin = array.bounds, self._origin(self._variable(expression))
        return UnshownCells(range(origin + first + SHOWN_CELLS, origin + last + 1), origin)

    def source_state(self) -> dict[str, str]:
        state = {}
        used = self.stepper.memory.items()
        for name, variable in self._visible().items():
            array, origin = self._array(variable), self._origin(variable)
            if array is None:
                state[name] = self._show(variable)
            elif array.bounds:
                for address, value in used:
                    if array.bounds[0] <= address - origin <= array.bounds[1]:
                        state[f"{name}[{format_integer(address - origin)}]"] = format_integer(value)
        return state

    def arguments(self) -> dict[str, str]:
        return {each.name: self._show(each) for each in self._variables_of(self.active[-1]) if each.is_parameter}

    def _address(self, expression: str) -> int | None:
        element = _ELEMENT.fullmatch(expression)
        if expression.isidentifier():
            variable = self._variable(expression)
            if self._array(variable):
                raise CommandError(f"'{expression}' is an array; give an index")
            return self._origin(variable)
        if not element:
            return super()._address(expression)
        variable, index = self._variable(element[1]), self.find(element[2])
        array = self._array(variable)
        if not array:
            raise CommandError(f"'{variable.name}' is not an array")
        if array.bounds and not array.bounds[0] <= index <= array.bounds[1]:
            raise CommandError(f"'{variable.name}' has the indexes {_range(array.bounds)}")
        return self._origin(variable) + index

    def _visible(self) -> dict[str, VariableHome]:
        if self.assembly.variables == () and any(each.declarations for each in self.procedures):
            raise CommandError("optimised code keeps no variables by name; debug at -O0")
        # An iterator's span is that of its loop.
        here = self.assembly.spans[self.stepper.pc] or self.assembly.spans[self.latest]
        own = self._variables_of(self.active[-1])
        return {each.name: each for each in own if each.span not in self.loops or _within(here, each.span)}

    def _variables_of(self, owner: int) -> list[VariableHome]:
        """In source order, so that an iterator comes after whatever it shadows."""
        procedure = self.procedures[owner]
        placed = [(each.span.start, each) for each in self.assembly.variables if each.span]
        placed.sort(key=lambda pair: pair[0])
        return [each for start, each in placed if procedure.span.start <= start <= procedure.end.start]

    def _variable(self, name: str) -> VariableHome:
        visible = self._visible()
        if name not in visible:
            advice = f"; the register is ${name}" if name in self.registers() else ""
            raise CommandError(f"no variable '{name}' here; there are: {', '.join(visible) or 'none'}{advice}")
        return visible[name]

    def _origin(self, variable: VariableHome) -> int:
        """The address of a scalar, or that which cell 0 of an array would have."""
        if variable.is_parameter:
            return self._cell(variable.address) - variable.bias
        return variable.address - (variable.bounds[0] if variable.bounds else 0)

    def _array(self, variable: VariableHome) -> VariableHome | None:
        """The array that a variable is, or as a parameter stands for. None for a scalar."""
        if not variable.is_parameter:
            return variable if variable.bounds else None
        parameters = self.procedures[self.active[-1]].parameters
        if not any(each.is_array and each.name == variable.name for each in parameters):
            return None
        return self._argument_for(variable) or variable

    def _argument_for(self, parameter: VariableHome) -> VariableHome | None:
        """Follow an array parameter back through the calls in progress, to the declared array if that can be found."""
        name = parameter.name
        for depth in reversed(range(len(self.calls))):
            caller, callee = (self.procedures[owner] for owner in self.active[depth : depth + 2])
            site = self.assembly.spans[self.calls[depth]]
            call = next((each for each in _calls(caller.body) if _within(site, each.span)), None)
            if call is None or call.procedure is not callee:
                return None
            position = [each.name for each in callee.parameters].index(name)
            name = call.arguments[position].name
            for variable in self._variables_of(self.active[depth]):
                if variable.name == name and variable.bounds:
                    return variable
        return None

    def _show(self, variable: VariableHome) -> str:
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
