"""Drop the parameters that a procedure does not use or that every call sets alike, and a result that no call uses.

An array that every call passes becomes a global, whose cells have addresses known at compile time. That is sound only
without recursion, when a local has one instance at a time: so this is for imp.
"""

from __future__ import annotations

from compiler.analysis.costs import CostModel
from compiler.ir.editing import remove_uncalled, replace_uses
from compiler.ir.graph import callees_first, calls
from compiler.ir.nodes import Function, Instruction, Module, Region, Type, Value
from compiler.passes.scalar.remove_dead_code import remove_dead_code


def prune_arguments(module: Module, costs: CostModel) -> bool:
    changed = remove_uncalled(module)
    procedures = callees_first(module)[:-1]
    if not procedures:
        return changed
    sites: dict[str, list[Instruction]] = {name: [] for name in module.functions}
    used: set[Value] = set()
    for function in (module.main, *reversed(procedures)):
        changed |= _bind_uniform(module, function, sites[function.name])
        if function.result is not Type.VOID and used.isdisjoint(sites[function.name]):
            _drop_result(function, sites[function.name])
            changed = True
        used.update(argument for instruction in function.instructions() for argument in instruction.args)
        for call in calls(function):
            sites[str(call.attribute)].append(call)

    # Callees first, since a parameter may have been only an argument of their calls.
    for function in procedures:
        changed |= remove_dead_code(function, costs)
        used = {argument for instruction in function.instructions() for argument in instruction.args}
        kept = [position for position, parameter in enumerate(function.parameters) if parameter in used]
        changed |= len(kept) < len(function.parameters)
        function.parameters = [function.parameters[position] for position in kept]
        for call in sites[function.name]:
            call.args = [call.args[position] for position in kept]
    return changed


def _bind_uniform(module: Module, function: Function, sites: list[Instruction]) -> bool:
    """Where all the calls pass the same constant or region, use that in place of the parameter."""
    bound: dict[Instruction, Value] = {}
    for position, parameter in enumerate(function.parameters):
        first = sites[0].args[position]
        if not isinstance(first, Instruction) and all(call.args[position] == first for call in sites):
            bound[parameter] = first
            if isinstance(first, Region) and first not in module.regions:
                module.regions.append(first)
                for owner in module.functions.values():
                    if first in owner.regions:
                        owner.regions.remove(first)
    return replace_uses(function, bound)


def _drop_result(function: Function, sites: list[Instruction]) -> None:
    function.result = Type.VOID
    for call in sites:
        call.type = Type.VOID
    for block in function.blocks:
        if block.terminator.op == "return":
            block.terminator.args = []
