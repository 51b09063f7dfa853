"""Lower the checked tree of func, nova or StarLight to the IR.

`statements` and `expressions` translate each function. What needs the whole program comes afterwards: deciding which
variables must be globals of the machine, and, in `copying`, where a struct or an array must be copied to behave as a
value.
"""

from __future__ import annotations

from collections.abc import Iterable

from compiler.ir import graph
from compiler.ir.builder import SCALAR
from compiler.ir.nodes import Function, Instruction, Module, Region
from compiler.languages.typed import tree
from compiler.languages.typed.lowering.statements import FunctionLowering
from compiler.languages.typed.lowering.symbols import Symbols
from compiler.limits import deep
from machine.support.graph import strong_components


@deep
def lower(program: tree.Program) -> Module:
    module = Module(program.dialect.name)
    module.source = program.source
    symbols = Symbols(program)
    for function in (*program.functions, program.main):
        module.functions[symbols.names[function]] = FunctionLowering(function, symbols).lower()
    _place_variables(module, symbols)
    if symbols.objects.types:
        from compiler.languages.typed.copying.insertion import insert_copies

        insert_copies(module, symbols.objects)
    return module


def _place_variables(module: Module, symbols: Symbols) -> None:
    """A variable is a local of the function that declares it, unless another function uses it too."""
    captured: dict[Function, list[Region]] = {}
    for region, owner in symbols.owners.items():
        function = module.functions[symbols.names[owner]]
        if region in symbols.shared:
            module.regions.append(region)
            captured.setdefault(function, []).append(region)
        else:
            function.regions.append(region)
    captured.pop(module.main, None)  # nothing calls it
    recursive = _recursive_functions(captured, module)
    for function, regions in captured.items():
        if function in recursive:
            _save_and_restore(function, regions)


def _recursive_functions(roots: Iterable[Function], module: Module) -> set[Function]:
    """The functions on a cycle of calls, among `roots` and those that they reach."""

    def callees(caller: Function) -> list[Function]:
        return [module.functions[str(call.attribute)] for call in graph.calls(caller)]

    recursive: set[Function] = set()
    for component in strong_components(roots, callees):
        if len(component) > 1 or component[0] in callees(component[0]):
            recursive.update(component)
    return recursive


def _save_and_restore(function: Function, regions: list[Region]) -> None:
    """Give each call of `function` its own copy of the variables that nested functions use.

    Functions are not values, so a nested function always means the variables of its owner's latest call. One global for
    each is then enough, if every call puts back what it found there. This is Dijkstra's display, a variable at a time.
    """
    saved = [Instruction("load", (region, SCALAR), region.holds, span=function.span) for region in regions]
    function.blocks[0].body[:0] = saved
    for block in function.blocks:
        if block.terminator.op == "return":
            span = block.terminator.span
            block.body += [Instruction("store", (old.args[0], SCALAR, old), span=span) for old in saved]
