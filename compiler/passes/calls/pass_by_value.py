"""Copy scalar arguments in and out, in place of passing references, wherever the callee could not tell.

It could tell only if two parameters may be one variable, and it touches one after writing the other. The first result
is returned, and further ones come back in globals. Run `promote` afterwards: the callee's parameters and the caller's
arguments are now plain variables. For imp, which has no recursion.
"""

from __future__ import annotations

from itertools import combinations

from compiler.analysis.costs import CostModel
from compiler.analysis.references import Usage, usages
from compiler.ir.builder import SCALAR
from compiler.ir.editing import remove_uncalled
from compiler.ir.graph import callees_first, calls
from compiler.ir.nodes import Function, Instruction, Module, Region, Type, Value

MAX_PARAMETERS = 64  # aliasing is worked out for every pair


class _Convention:
    """Which parameters are copied in, and where each that is copied out comes back: a global, or None if returned."""

    def __init__(self, function: Function, copied: list[int], usage: Usage) -> None:
        self.copied = copied
        self.results: dict[int, Region | None] = {}
        for position in filter(usage.writes, copied):
            is_returned = function.result is Type.VOID and not self.results
            name = f"{function.name}.{function.parameters[position].attribute}"
            self.results[position] = None if is_returned else Region(name)


def pass_by_value(module: Module, costs: CostModel) -> bool:
    changed = remove_uncalled(module)
    order = callees_first(module)[::-1]
    conventions = _choose(order, usages(module))
    if not conventions:
        return changed
    for function in order:
        for block in function.blocks:
            block.body = [new for old in block.body for new in _adapt_call(old, conventions)]
        if convention := conventions.get(function.name):
            _adapt_callee(function, convention)
            module.regions += filter(None, convention.results.values())
    return True


def _choose(callers_first: list[Function], usage: dict[str, Usage]) -> dict[str, _Convention]:
    """The new convention of each procedure that gets one. Parameters are known by their positions.

    What each call passes is noted on the way down: `aliased` has the pairs of parameters that may be one variable, and
    `arrays` those that may be an array or a global, and so must stay references.
    """
    aliased: dict[str, set[tuple[int, int]]] = {function.name: set() for function in callers_first}
    arrays: dict[str, set[int]] = {function.name: set() for function in callers_first}
    conventions = {}
    for function in callers_first:
        name, parameters = function.name, function.parameters
        is_wide = len(parameters) > MAX_PARAMETERS
        clashing = {at for pair in aliased[name] if usage[name].clash(*pair) for at in pair}
        fixed = arrays[name] | clashing
        copied = [at for at, each in enumerate(parameters) if each.type is Type.REF and at not in fixed and not is_wide]
        if copied:
            conventions[name] = _Convention(function, copied, usage[name])

        twins: set[frozenset[Value]] = {frozenset(parameters[at] for at in pair) for pair in aliased[name]}
        # Globals count as arrays: the callee might reach them without the parameter.
        scalars: set[Value] = {region for region in function.regions if not region.is_array}
        scalars.update(each for at, each in enumerate(parameters) if at not in arrays[name] and not is_wide)
        for call in calls(function):
            callee = str(call.attribute)
            arrays[callee].update(at for at, each in enumerate(call.args) if each not in scalars)
            for (first, one), (second, other) in combinations(enumerate(call.args[:MAX_PARAMETERS]), 2):
                if one is other or frozenset((one, other)) in twins:
                    aliased[callee].add((first, second))
    return conventions


def _adapt_call(call: Instruction, conventions: dict[str, _Convention]) -> list[Instruction]:
    convention = conventions.get(str(call.attribute)) if call.op == "call" else None
    if convention is None:
        return [call]
    references = list(call.args)
    code = []
    for position in convention.copied:
        code.append(Instruction("load", (references[position], SCALAR), Type.NAT, span=call.span))
        call.args[position] = code[-1]
    code.append(call)
    for position, carrier in convention.results.items():
        if carrier is None:
            call.type = Type.NAT
        else:
            code.append(Instruction("load", (carrier, SCALAR), Type.NAT, span=call.span))
        code.append(Instruction("store", (references[position], SCALAR, code[-1]), span=call.span))
    return code


def _adapt_callee(function: Function, convention: _Convention) -> None:
    parameters = function.parameters
    copies: dict[Value, Region] = {parameters[at]: Region(str(parameters[at].attribute)) for at in convention.copied}
    function.regions += copies.values()
    for block in function.blocks:
        for instruction in block.body:
            instruction.args = [copies.get(argument, argument) for argument in instruction.args]
        if block.terminator.op != "return":
            continue
        span = block.terminator.span
        for position, carrier in convention.results.items():
            result = Instruction("load", (copies[parameters[position]], SCALAR), Type.NAT, span=span)
            block.body.append(result)
            if carrier is None:
                block.terminator.args = [result]
            else:
                block.body.append(Instruction("store", (carrier, SCALAR, result), span=span))
    if None in convention.results.values():
        function.result = Type.NAT
    for position in convention.copied:
        parameter = parameters[position]
        parameter.type = Type.NAT
        function.blocks[0].body.insert(
            0, Instruction("store", (copies[parameter], SCALAR, parameter), span=function.span)
        )
