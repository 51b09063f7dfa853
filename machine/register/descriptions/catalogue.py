"""Find a machine by its name."""

from __future__ import annotations

from os import PathLike

from machine.errors import DescriptionError
from machine.register.descriptions.acc8 import ACC8
from machine.register.descriptions.reg6 import REG6
from machine.register.descriptions.table import InstructionSet

SHIPPED = ("acc8", "reg6")


def load(machine: str | PathLike[str]) -> InstructionSet:
    if machine not in SHIPPED:
        raise DescriptionError(f"unknown machine {machine!r}: choose from acc8, reg6, typed")
    return ACC8 if machine == "acc8" else REG6
