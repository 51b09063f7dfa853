"""One copy of the multiplication or the division loop, called from every place that needs it. This is for `-Os`.

Unlike a procedure, such a routine destroys only the registers of its slots, which are the first few.
"""

from __future__ import annotations

from collections.abc import Iterable

from compiler.ir.operations import is_long_arithmetic
from compiler.targets.register.analysis.survey import FunctionFacts
from compiler.targets.register.forms import Form, Forms
from compiler.targets.register.target import Division, Multiplication, Recipe, Target

_CALL_SIZE = 3  # about what a call adds, with the moves to fixed registers and the way back


class Routine:
    def __init__(self, name: str, form: Form, target: Target) -> None:
        self.name, self.form, self.target = name, form, target
        self.sites = 0

    def call(self) -> Forms:
        self.sites += 1
        return self.target.call_routine(self.form, self.sites - 1)


class Routines:
    """Each is None where it would not make the program shorter."""

    def __init__(self, functions: Iterable[FunctionFacts], target: Target) -> None:
        self.multiplication: Routine | None = None
        self.division: Routine | None = None
        if not target.options.for_size:
            return
        loops = [
            (block, each)
            for facts in functions
            for block in facts.loops.rank
            for each in block.body
            if is_long_arithmetic(each)
        ]
        products = sum(each.op == "mul" for _, each in loops)
        divisions = len({(block, *each.args) for block, each in loops if each.op != "mul"})
        wanted = {each.op for _, each in loops}

        def routine(name: str, recipes: Iterable[Recipe], sites: int) -> Routine | None:
            form = min(recipes, key=lambda recipe: recipe.size).form
            return Routine(name, form, target) if form.size + sites * _CALL_SIZE < sites * form.size - 4 else None

        self.multiplication = routine("<multiply>", target.multiply(Multiplication(1, compare=False)), products)
        self.division = routine(
            "<divide>", target.divide(Division(1, "div" in wanted, "mod" in wanted, True)), divisions
        )

    def in_use(self) -> list[Routine]:
        return [routine for routine in (self.multiplication, self.division) if routine and routine.sites]
