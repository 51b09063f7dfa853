"""How much effort a large program gets.

Every search in the optimiser and the targets has a number of steps that suits a program of ordinary size. In a larger
one the dearest searches, those of `Ranges` and of the register targets, shrink by a factor, its *effort*. The others
keep their fixed limits. Steps are counted and never timed, so the same source always gives the same code.
"""

from __future__ import annotations

from collections.abc import Callable

from compiler.ir.nodes import Function, Module

ORDINARY_SIZE = 600  # in IR instructions; the course's longest programs have about half as many
ROUNDS = 12  # of a pass that analyses the function anew after each change


def size(unit: Function | Module) -> int:
    functions = unit.functions.values() if isinstance(unit, Module) else [unit]
    return sum(len(block.phis) + len(block.body) + 1 for function in functions for block in function.blocks)


def effort(unit: Function | Module) -> float:
    """The share of its steps that a search gets: 1 up to the ordinary size, and a tenth at ten times that."""
    return min(ORDINARY_SIZE / size(unit), 1.0)


def is_large(unit: Function | Module) -> bool:
    """Whether to leave out work that cannot be rationed, and whose time is out of proportion to its gain."""
    return effort(unit) < 0.1


def in_rounds(function: Function, change: Callable[[], bool]) -> bool:
    """Repeat `change` until it finds nothing to do, or the rounds are used up. True if it did anything."""
    if is_large(function):
        return False
    for done in range(round(ROUNDS * effort(function))):
        if not change():
            return done > 0
    return True
