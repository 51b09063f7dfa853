"""Give a call that passes one variable twice a copy of the procedure in which the two parameters are one.

The copies, and the original that the other calls keep, then have distinct parameters, which `pass_by_value` needs.
Aliasing that the procedure cannot notice is left alone. For imp, which has no recursion.
"""

from __future__ import annotations

from compiler.ir import costs
from compiler.ir.editing import clone_function, remove_uncalled, replace_uses, share_huge_arrays
from compiler.ir.graph import callees_first, calls
from compiler.ir.nodes import Function, Instruction, Module, Type, Value
from compiler.ir.references import Usage, usages
from compiler.options import Options

GROWTH_BUDGET = 1500  # instructions that the copies may add

Pattern = tuple[int, ...]  # for each argument, the position of the first that is the same variable


def specialise(module: Module, options: Options) -> bool:
    changed = remove_uncalled(module)
    usage = usages(module)
    sites: dict[str, list[Instruction]] = {name: [] for name in module.functions}
    budget = 0 if options.for_size else GROWTH_BUDGET
    for function in reversed(callees_first(module)):
        groups: dict[Pattern, list[Instruction]] = {}
        for call in sites[function.name]:
            groups.setdefault(_pattern(call), []).append(call)
        versions = [function]
        size = costs.size_of_blocks(function.blocks, options) if len(groups) > 1 else 0
        for pattern, group in groups.items():
            if size <= budget and _is_noticed(pattern, usage[function.name]):
                budget -= size
                versions.append(_merge_parameters(module, function, pattern, group))
                changed = True
        for version in versions:
            if version is module.main or any(call.attribute == version.name for call in sites[function.name]):
                for call in calls(version):
                    sites[str(call.attribute)].append(call)
    return remove_uncalled(module) or changed


def _pattern(call: Instruction) -> Pattern:
    return tuple(call.args.index(each) if each.type is Type.REF else index for index, each in enumerate(call.args))


def _is_noticed(pattern: Pattern, usage: Usage) -> bool:
    pairs = ((first, second) for second in range(len(pattern)) for first in range(second))
    return any(pattern[first] == pattern[second] and usage.clash(first, second) for first, second in pairs)


def _merge_parameters(module: Module, function: Function, pattern: Pattern, group: list[Instruction]) -> Function:
    name = ".".join([function.name, *map(str, pattern)])
    while name in module.functions:
        name += "."
    share_huge_arrays(module, function)
    copy = module.functions[name] = clone_function(function, name)
    kept = sorted(set(pattern))
    merged: dict[Instruction, Value] = {
        copy.parameters[index]: copy.parameters[first] for index, first in enumerate(pattern) if first != index
    }
    replace_uses(copy, merged)
    copy.parameters = [copy.parameters[index] for index in kept]
    for call in group:
        call.attribute, call.args = name, [call.args[index] for index in kept]
    return copy
