"""The view of the typed machine, which knows its own calls and variables."""

from __future__ import annotations

import re
from math import isfinite
from typing import Any

from compiler.tools.debugger.views.base import CommandError, View
from compiler.tools.listing import Listing
from machine.support.numbers import is_digits, parse_natural
from machine.typed.storage.arrays import Window
from machine.typed.storage.strings import flat

_SELECTOR = re.compile(r"\[(\w+)\]|\.(\w+)")
_KINDS = {int: "an integer", float: "a real number", bool: "a truth value", str: "a string"}
_LONGEST_FOLLOWED = 1000  # elements of an array, in a trace


class TypedView(View):
    """Code for the typed machine, compiled now or read from a file: either way it names its functions and variables."""

    shares_registers = False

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
        return self.show(self.find(expression))

    def show(self, value: Any) -> str:
        text: str = self.stepper.show(value)
        return text

    def source_state(self) -> dict[str, str]:
        state = {}
        for name, value in self.stepper.variables().items():
            if isinstance(value, list | Window) and _fields(value) is None:
                state.update({f"{name}[{index}]": value[index] for index in range(min(len(value), _LONGEST_FOLLOWED))})
            else:
                state[name] = value
        return self._shown(state)

    def arguments(self) -> dict[str, str]:
        function, registers = self.stepper.function, self.stepper.registers
        given = [variable for variable in function.variables if variable.home in function.parameters]
        return self._shown({variable.name: registers[variable.home.name] for variable in given})

    def find(self, expression: str) -> object:
        return self._locate(expression)[2][-1]

    def assign(self, expression: str, value: object) -> None:
        home, path, values = self._locate(expression)
        if path and isinstance(values[-2], str):
            raise CommandError("a string is set as a whole")
        self.stepper.assign(home, path, self._converted(value, type(values[-1]), expression))

    def _converted(self, value: Any, kind: type, expression: str) -> object:
        """The engines take the types of the code on trust, so a value must be of the kind that it replaces."""
        if kind not in _KINDS:
            raise CommandError(f"'{expression}' is an array or a struct; set one element or field")
        if type(value) is not kind and (type(value), kind) != (int, float):
            raise CommandError(f"'{expression}' holds {_KINDS[kind]}")
        dialect = self.stepper.program.dialect
        if type(value) is int and not dialect.fits(value):
            raise CommandError(f"that number does not fit in {dialect.bits} bits")
        if type(value) is float and not isfinite(value):
            raise CommandError("that number is too large")
        return kind(value)

    def _shown(self, values: dict[str, object]) -> dict[str, str]:
        return {name: self.stepper.show(value) for name, value in values.items()}

    def _locate(self, expression: str) -> tuple[str, list[int], list[Any]]:
        """The register or global that is named, the indexes that lead into it, and the values along that way."""
        name = re.split(r"[.\[]", expression)[0]
        values = {**self.stepper.memory, **self.stepper.registers}
        variables = self.stepper.homes()
        homes = {**{home: home for home in values}, **({} if name.startswith("$") else variables)}
        spelling = self._spelled(name.removeprefix("$"), homes)
        if spelling is None:
            advice = f"there are: {', '.join(variables)}" if variables else "at -O0 every variable keeps its name"
            raise CommandError(f"no variable '{name}' here; {advice}")
        path: list[int] = []
        along, position = [values[homes[spelling]]], len(name)
        while position < len(expression):
            selector = _SELECTOR.match(expression, position)
            if selector is None:
                raise CommandError(f"cannot read '{expression}'; write NAME, NAME[INDEX] or NAME.FIELD")
            path.append(self._index(along[-1], selector, expression[:position]))
            along.append(flat(along[-1][path[-1]]))
            position = selector.end()
        return homes[spelling], path, along

    def _index(self, value: object, selector: re.Match[str], whole: str) -> int:
        fields = _fields(value)
        if selector[2]:
            field = self._spelled(selector[2], dict.fromkeys(fields or ()))
            if field is None or fields is None:
                raise CommandError(f"'{whole}' has no field '{selector[2]}'")
            return fields.index(field)
        if fields is not None or not isinstance(value, list | str | Window):
            raise CommandError(f"'{whole}' is not an array")
        index = parse_natural(selector[1]) if is_digits(selector[1]) else self.find(selector[1])
        if not isinstance(index, int) or not 0 <= index < len(value):
            raise CommandError(f"'{whole}' has no element {selector[1]}; its length is {len(value)}")
        return index

    def _spelled(self, name: str, known: dict[str, Any]) -> str | None:
        if name in known:
            return name
        ignores_case = self.stepper.program.dialect.ignores_case
        return next((each for each in known if ignores_case and each.lower() == name.lower()), None)


def _fields(value: object) -> tuple[str, ...] | None:
    """A struct is a list of its fields, with the tuple of their names at the end."""
    return value[-1] if isinstance(value, list) and value and isinstance(value[-1], tuple) else None
