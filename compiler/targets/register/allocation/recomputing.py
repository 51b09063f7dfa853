"""Compute a value again at each use, where that is cheaper than fetching it from memory (rematerialisation).

A loop bound such as `n - 1` may find no register, while `n` has one. A copy and a `DEC` then cost far less than a load.
"""

from __future__ import annotations

from compiler.targets.register.allocation.liveness import Liveness, anywhere
from compiler.targets.register.code import MachineOperation, MachineProcedure
from compiler.targets.register.target import Target

_ARITHMETIC = frozenset({"ADD", "SUB", "INC", "DEC", "SHL", "SHR"})


def recompute(procedure: MachineProcedure, spill_costs: dict[int, float], target: Target) -> bool:
    """`spill_costs` has the weight of each variable's loads and stores. Tell whether anything changed."""
    recipes = _recipes(procedure, set(spill_costs))
    if not recipes:
        return False
    weights = _weights(procedure, recipes, target)
    # Nothing is gained if an operand has to be fetched instead.
    chosen = {
        variable: recipes[variable]
        for variable, weight in weights.items()
        if weight < spill_costs[variable] and spill_costs.keys().isdisjoint(recipes[variable].variables)
    }
    for block in procedure.blocks:
        operations = []
        for operation in block.operations:
            for variable in filter(chosen.__contains__, dict.fromkeys(operation.variables)):
                recipe = chosen[variable]
                operations.append(MachineOperation(recipe.forms, recipe.uses, recipe.results, operation.span))
            if chosen.keys().isdisjoint(operation.results):
                operations.append(operation)
        block.operations = operations
    return bool(chosen)


def _recipes(procedure: MachineProcedure, among: set[int]) -> dict[int, MachineOperation]:
    """The variables that only one operation sets, by straight arithmetic, and that input and output leave alone."""
    settings: dict[int, list[MachineOperation]] = {variable: [] for variable in among}
    for block in procedure.blocks:
        for operation in block.operations:
            for variable in among.intersection((*operation.results, operation.cell)):
                settings[variable].append(operation)
    return {variable: found[0] for variable, found in settings.items() if len(found) == 1 and _is_arithmetic(found[0])}


def _is_arithmetic(operation: MachineOperation) -> bool:
    """A procedure's entry has no code either, but it has no operand."""
    code = operation.forms[0].code
    return len(operation.results) == 1 and bool(operation.uses) and all(line.op in _ARITHMETIC for line in code)


def _weights(procedure: MachineProcedure, recipes: dict[int, MachineOperation], target: Target) -> dict[int, float]:
    """What the recipe would cost at every use, for the variables whose operands are still there and still the same."""
    weights = dict.fromkeys(recipes, 0.0)
    liveness = Liveness(procedure.blocks, anywhere)
    for block in procedure.blocks:
        for operation, live in zip(block.operations, liveness.after_each(block), strict=True):
            _, writes = anywhere(operation)
            for variable in live.intersection(weights):
                if any(operand in writes for operand in recipes[variable].variables):
                    del weights[variable]
            for variable in weights.keys() & operation.variables:
                form, operands = recipes[variable].forms[0], recipes[variable].variables
                if live.issuperset(operands):
                    weights[variable] += target.weight(
                        block.frequency, target.copy_time + target.time(form), form.size + 2
                    )
                else:
                    del weights[variable]
    return weights
