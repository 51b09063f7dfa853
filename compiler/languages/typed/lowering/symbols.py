"""What the types, functions and variables of the checked tree become in the IR."""

from __future__ import annotations

from collections import Counter

from compiler.ir.nodes import Module, Region, Type
from compiler.languages.typed import tree, types
from compiler.languages.typed.copying.objects import Objects

_SCALARS: dict[types.Type, Type] = {
    types.INT: Type.INT,
    types.FLOAT: Type.FLOAT,
    types.BOOL: Type.BOOL,
    types.STR: Type.STR,
    types.VOID: Type.VOID,
}


def lower_type(type: types.Type) -> Type:
    return _SCALARS.get(type) or Type.OBJECT


class Symbols:
    """The IR's names for a program's functions, and its regions for the variables.

    A region with no span is not a variable of the source.
    """

    def __init__(self, program: tree.Program) -> None:
        self.program = program
        self.objects = Objects()
        self.names = {program.main: Module.MAIN}
        seen: Counter[str] = Counter()
        for function in program.functions:
            seen[function.name] += 1
            self.names[function] = function.name + (f".{seen[function.name]}" if seen[function.name] > 1 else "")
        self.owners: dict[Region, tree.Function] = {}
        self.shared: set[Region] = set()  # used by a function other than the owner
        self._regions: dict[tuple[tree.Variable, bool], Region] = {}

    def region(self, variable: tree.Variable, user: tree.Function, is_flag: bool = False) -> Region:
        """The variable's region, or the one that says whether it has been set."""
        region = self._regions.get((variable, is_flag))
        if region is None:
            if is_flag:
                region = Region(f"{variable.name}.set", Type.BOOL)
            else:
                region = Region(variable.name, lower_type(variable.type), span=variable.span)
            if region.holds is Type.OBJECT:
                self.objects.types[region] = variable.type
            self._regions[variable, is_flag] = region
            self.owners[region] = variable.owner or self.program.main
        if user is not self.owners[region]:
            self.shared.add(region)
        return region
