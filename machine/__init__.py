"""The virtual machines: acc8, reg6 and the typed machine.

    console = Console.of_text("100")
    result = run(assemble(code), console)
    print(console.output, result.cost)

This module only sends each call to the right machine. It imports them late, since start-up time counts.
"""

from __future__ import annotations

from machine.console import Console
from machine.errors import CodeError, EngineError, LimitError, MachineError, RunError
from machine.limits import NO_LIMITS, Limits
from machine.program import Program, Result
from machine.support.text import normalise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = [
    "ENGINES",
    "MACHINES",
    "CodeError",
    "Console",
    "EngineError",
    "LimitError",
    "Limits",
    "MachineError",
    "Program",
    "Result",
    "RunError",
    "Stepper",
    "assemble",
    "count",
    "run",
]

MACHINES = ("acc8", "reg6", "typed")
ENGINES = ("auto", "loop", "python", "native")


def assemble(text: str, machine: str | None = None) -> Program:
    """Read a code file, for the machine named or else the one that the text shows. Raises CodeError."""
    if machine not in (None, *MACHINES):
        raise ValueError(f"unknown machine {machine!r}: choose from {', '.join(MACHINES)}")
    text = normalise(text)
    if machine == "typed" or (machine is None and text.lstrip().startswith("frugalc")):
        from machine.typed import assembler as typed_assembler

        return typed_assembler.assemble(text)
    from machine.register import assembler

    return assembler.assemble(text, machine)


def run(
    program: Program,
    console: Console,
    engine: str = "auto",
    limits: Limits = NO_LIMITS,
    junk: bool = False,
    metered: bool = True,
) -> Result:
    """Run a program until it halts. Raises RunError or LimitError; what was written before is kept.

    With `junk`, registers and memory start as nonsense rather than 0. Typed code runs faster if not `metered`, and
    its cost then means nothing.
    """
    if engine not in ENGINES:
        raise ValueError(f"unknown engine {engine!r}: choose from {', '.join(ENGINES)}")
    if program.machine == "typed":
        from machine.typed.engines import policy as typed_policy

        return typed_policy.run(program, console, engine, limits, metered)
    from machine.register.engines import policy

    return policy.run(program, console, engine, limits, junk)


def count(program: Program, console: Console, limits: Limits = NO_LIMITS) -> list[int]:
    """Run a program, and give how often each instruction ran. An error that stops it has them as `counts`."""
    if program.machine == "typed":
        from machine.typed.engines import policy as typed_policy

        return typed_policy.count(program, console, limits)
    from machine.register.engines import policy

    return policy.count(program, console, limits)


def Stepper(program: Program, console: Console, limits: Limits = NO_LIMITS) -> Any:
    """A run that moves one instruction at each `step()`, showing `pc`, `cost`, `registers`, `memory` and `halted`."""
    if program.machine == "typed":
        from machine.typed.stepper import TypedStepper

        return TypedStepper(program, console, limits)
    from machine.register.stepper import RegisterStepper

    return RegisterStepper(program, console, limits)
