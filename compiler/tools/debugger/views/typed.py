"""The view of the typed machine, which knows its own calls and variables."""

from __future__ import annotations

import re
from typing import Any

from compiler.tools.debugger.views.base import CommandError, View
from compiler.tools.listing import Listing
from machine.support.numbers import is_digits, parse_natural
from machine.typed.storage.arrays import Window
from machine.typed.storage.strings import TextView

_SELECTOR = re.compile(r"\[(\w+)\]|\.(\w+)")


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
        if fields is not None or not isinstance(value, list | str | Window | TextView):
            raise CommandError(f"'{whole}' is not an array")
        index = parse_natural(selector[1]) if is_digits(selector[1]) else self._find(selector[1])
        if not isinstance(index, int) or not 0 <= index < len(value):
            raise CommandError(f"'{whole}' has no element {selector[1]}; its length is {len(value)}")
        return value[index]

    def _spelled(self, name: str, known: dict[str, Any]) -> str | None:
        if name in known:
            return name
        ignores_case = self.stepper.program.dialect.ignores_case
        return next((each for each in known if ignores_case and each.lower() == name.lower()), None)
