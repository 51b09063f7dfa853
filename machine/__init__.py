"""The virtual machines: the register machines, each of which is a description, and the typed machine.

    console = Console.of_text("100")
    result = run(assemble(code), console)
    print(console.output, result.cost)

This module only sends each call to the right machine. It imports them late, since start-up time counts.
"""

from __future__ import annotations

from machine.console import Console
from machine.errors import (
    CodeError,
    CodeWarning,
    DescriptionError,
    EngineError,
    LimitError,
    MachineError,
    RunError,
    UnsetRead,
)
from machine.limits import NO_LIMITS, Limits
from machine.program import Program, Result
from machine.register.descriptions import catalogue
from machine.register.descriptions.catalogue import SHIPPED
from machine.register.descriptions.table import InstructionSet
from machine.support.text import normalise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from os import PathLike
    from typing import Any

__all__ = [
    "ENGINES",
    "MACHINES",
    "SHIPPED",
    "STARTS",
    "CodeError",
    "CodeWarning",
    "Console",
    "DescriptionError",
    "EngineError",
    "LimitError",
    "Limits",
    "Machine",
    "MachineError",
    "Program",
    "Result",
    "RunError",
    "Stepper",
    "UnsetRead",
    "assemble",
    "count",
    "find_unset_read",
    "load",
    "name_of",
    "run",
]

MACHINES = ("acc8", "reg6", "typed")  # those that are recognised from the text
ENGINES = ("auto", "loop", "python", "native")
STARTS = ("zero", "course", "junk")

Machine = str | InstructionSet  # a name, a path, or what `load` made of one


def load(machine: Machine | PathLike[str]) -> Machine:
    """Find a machine by its name or the path of its description. Raises DescriptionError. The result can be pickled."""
    if isinstance(machine, InstructionSet):
        return machine
    return "typed" if machine == "typed" else catalogue.load(machine)


def name_of(machine: Machine) -> str:
    """What programs for this machine have as their `machine`."""
    loaded = load(machine)
    return loaded if isinstance(loaded, str) else loaded.name


def assemble(text: str, machine: Machine | PathLike[str] | None = None, strict: bool = False) -> Program:
    """Read a code file, for the machine given or else the one that the text shows. Raises CodeError.

    Text that the course's machine would refuse gives the program `warnings`, or with `strict` is an error.
    """
    loaded = None if machine is None else load(machine)
    if isinstance(loaded, str) or (loaded is None and normalise(text).lstrip().startswith("frugalc")):
        from machine.typed import assembler as typed_assembler

        return typed_assembler.assemble(normalise(text))
    from machine.register import assembler

    return assembler.assemble(text, loaded, strict)


def run(
    program: Program,
    console: Console,
    engine: str = "auto",
    limits: Limits = NO_LIMITS,
    junk: bool = False,
    metered: bool = True,
    *,
    start: str = "zero",
    lenient: bool = False,
) -> Result:
    """Run a program until it halts. Raises RunError or LimitError; what was written before is kept.

    `start` is one of STARTS, and `junk` stands for the last. A `lenient` run goes on at an address past 2^62, with a
    warning. Typed code runs faster if not `metered`, and its cost then means nothing.
    """
    _check_choice("engine", engine, ENGINES)
    _check_choice("start", start, STARTS)
    if program.machine == "typed":
        from machine.typed.engines import policy as typed_policy

        return typed_policy.run(program, console, engine, limits, metered)
    from machine.register.engines import policy

    return policy.run(program, console, engine, limits, "junk" if junk else start, lenient)


def count(program: Program, console: Console, limits: Limits = NO_LIMITS, *, start: str = "zero") -> list[int]:
    """Run a program, and give how often each instruction ran. An error that stops it has them as `counts`."""
    _check_choice("start", start, STARTS)
    if program.machine == "typed":
        from machine.typed.engines import policy as typed_policy

        return typed_policy.count(program, console, limits)
    from machine.register.engines import policy

    return policy.count(program, console, limits, start)


def Stepper(program: Program, console: Console, limits: Limits = NO_LIMITS, *, start: str = "zero") -> Any:
    """A run that moves one instruction at each `step()`, showing `pc`, `cost`, `registers`, `memory` and `halted`."""
    _check_choice("start", start, STARTS)
    if program.machine == "typed":
        from machine.typed.stepper import TypedStepper

        return TypedStepper(program, console, limits)
    from machine.register.stepper import RegisterStepper

    return RegisterStepper(program, console, limits, start)


def find_unset_read(
    program: Program, stdin: str, start: str, limits: Limits = NO_LIMITS, heeds_output: bool = True
) -> UnsetRead | None:
    """Why the run on `stdin` goes another way from `start` than from zeros; None if a few seconds find no sign.

    Unless it `heeds_output`, only a difference in the jumps or the failure counts.
    """
    _check_choice("start", start, STARTS)
    if program.machine == "typed" or start == "zero":
        return None
    from machine.register import unset

    return unset.find_unset_read(program, stdin, start, limits, heeds_output)


def _check_choice(what: str, choice: str, choices: tuple[str, ...]) -> None:
    if choice not in choices:
        raise ValueError(f"unknown {what} {choice!r}: choose from {', '.join(choices)}")
