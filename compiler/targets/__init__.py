"""The table of targets, which turn IR into code files.

A target is a row here and a module that offers what `BackEnd` lists. The module is imported on first use.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Protocol, cast

if TYPE_CHECKING:
    from compiler.analysis.costs import MachineCosts
    from compiler.ir.nodes import Module
    from compiler.options import Options
    from compiler.targets.assembly import Assembly

TARGETS = {
    "acc8": "compiler.targets.register.acc8",
    "reg6": "compiler.targets.register.reg6",
    "typed": "compiler.targets.typed",
}


class BackEnd(Protocol):
    """What the module of a target offers. `COSTS` is all that the passes learn about its machine."""

    COSTS: MachineCosts

    def generate(self, module: Module, options: Options) -> Assembly:
        """Write the code for a module, and leave the module as it is."""


def back_end(target: str) -> BackEnd:
    return cast(BackEnd, import_module(TARGETS[target]))
