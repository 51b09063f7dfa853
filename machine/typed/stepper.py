"""Run typed code one instruction at a time, for debuggers."""

from __future__ import annotations

from typing import Any

from machine.console import Console
from machine.limits import Limits, Watch
from machine.program import Program
from machine.typed.engines.loop import Decoder, Interpreter
from machine.typed.engines.run import TypedRun, global_name
from machine.typed.program import TypedFunction, TypedProgram
from machine.typed.storage.strings import flat
from machine.typed.values import show


class TypedStepper:
    """A run that moves one instruction at each `step()`."""

    def __init__(self, program: Program, console: Console, limits: Limits) -> None:
        assert isinstance(program, TypedProgram)
        self.program = program
        self._run = TypedRun(program, console, Watch(limits, console))
        self._interpreter = Interpreter(Decoder(self._run), program.main)

    def step(self) -> None:
        if self.halted:
            return
        try:
            self._interpreter.advance(1)
        finally:
            self._run.console.flush()

    @property
    def pc(self) -> int:
        return self._interpreter.pc

    @property
    def cost(self) -> int:
        return self._run.cost

    @property
    def halted(self) -> bool:
        return self._interpreter.halted

    @property
    def function(self) -> TypedFunction:
        return self.program.instructions[self.pc].function

    @property
    def calls(self) -> list[int]:
        """The numbers of the `call` instructions in progress, outermost first."""
        return self._interpreter.calls

    @property
    def registers(self) -> dict[str, Any]:
        """Those of the innermost call."""
        frame = self._interpreter.frame
        return {name: flat(frame[home.slot]) for name, home in self.function.frame.items() if not home.is_constant}

    @property
    def memory(self) -> dict[str, Any]:
        """The globals."""
        namespace = self._run.namespace
        return {name: flat(namespace[global_name(home.slot)]) for name, home in self.program.globals.items()}

    def assign(self, name: str, path: list[int], value: Any) -> None:
        """Change a register of the innermost call or a global, or the part of it that the indexes in `path` lead to."""
        holder: Any
        key: Any
        if name in self.function.frame:
            holder, key = self._interpreter.frame, self.function.frame[name].slot
        else:
            holder, key = self._run.namespace, global_name(self.program.globals[name].slot)
        thaw = self._run.primitives["thaw"]  # a frozen object may stand for several values
        for index in path:
            holder[key] = thaw(holder[key])
            holder, key = holder[key], index
        holder[key] = value

    def variables(self) -> dict[str, Any]:
        values = {**self.memory, **self.registers}
        return {name: values[home] for name, home in self.homes().items()}

    def homes(self) -> dict[str, str]:
        """The register or global of each of the source's variables: the globals, then the innermost call's.

        Of several with one name, the one declared last before the current line wins.
        """
        place = self.program.instructions[self.pc].place
        line = place.line if place else 0
        known = [*self.program.variables, *self.function.variables]
        ranked = sorted(known, key=lambda variable: variable.line if variable.line <= line else -variable.line)
        homes = {variable.name: variable.home.name for variable in ranked}
        return {variable.name: homes[variable.name] for variable in known}

    def show(self, value: Any) -> str:
        """A value as the program's language prints it, but with quotes around a string."""
        value = flat(value)
        if value is None or isinstance(value, str):
            return "unset" if value is None else repr(value)
        return show(value, self.program.dialect.booleans)
