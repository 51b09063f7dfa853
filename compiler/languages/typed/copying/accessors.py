"""Find the functions that get, set or ignore one part of a parameter or a global, as `row(grid, i)` gets a row.

To its caller, a call of one is an access to that place and not to the whole. So a part that is got, changed and set
again is moved, and so is a field that is out while a function looks at the others.
"""

from __future__ import annotations

from compiler.ir.nodes import Function, Instruction, Region, Type, Value
from compiler.languages.typed.copying.places import Accesses, Accessor, ArgumentIndex, ComputedIndex, HolderPlace
from compiler.languages.typed.types import StructType


def find_accessors(function: Function, accesses: Accesses) -> list[Accessor]:
    stores = [each for each in function.blocks[0].body if each.op == "store" and each.args[2] in function.parameters]
    positions = {store.args[0]: position for position, store in enumerate(stores)}  # of each variable's parameter
    first = _getter_or_setter(function, accesses, positions)
    if first and first.is_getter:
        return [first]
    ignored = _ignored_fields(accesses, positions)
    return [first, *ignored] if first else ignored


def _getter_or_setter(function: Function, accesses: Accesses, positions: dict[Value, int]) -> Accessor | None:
    """Only the entry block counts, up to its first call or assignment."""
    reads: list[Instruction] = []  # of anything but a scalar variable
    for instruction in function.blocks[0].instructions():
        if instruction.op == "store" and instruction.args[2] in function.parameters:
            continue
        if instruction.op == "call":
            return None
        if written := accesses.writes.get(instruction):
            is_read = any(accesses.reads[read].holder is written.holder for read in reads)
            return None if is_read or not written.path else _in_terms_of_arguments(written, positions, function)
        if instruction.op == "return" and len(reads) == 1 and instruction.args == reads:
            getter = _in_terms_of_arguments(accesses.reads[reads[0]], positions, function)
            return getter._replace(is_getter=True) if getter and reads[0].type is Type.OBJECT else None
        is_scalar_variable = instruction.op == "load" and instruction.type is not Type.OBJECT
        if instruction in accesses.reads and instruction not in accesses.steps and not is_scalar_variable:
            reads.append(instruction)
    return None


def _in_terms_of_arguments(place: HolderPlace, positions: dict[Value, int], function: Function) -> Accessor | None:
    """None unless each index is a constant or a parameter."""
    path: list[int | ArgumentIndex] = []
    for step in place.path:
        if isinstance(step, int):
            path.append(step)
        elif isinstance(step, ComputedIndex) and (variable := step.variable) and variable in positions:
            path.append(ArgumentIndex(positions[variable]))
        else:
            return None
    if place.holder in positions:
        return Accessor(positions[place.holder], tuple(path))
    if isinstance(place.holder, Region) and place.holder not in function.regions:
        return Accessor(place.holder, tuple(path))
    return None


def _ignored_fields(accesses: Accesses, positions: dict[Value, int]) -> list[Accessor]:
    """Those of a parameter that is never read as a whole, which the function neither reads nor assigns."""
    places = [place for read, place in accesses.reads.items() if read not in accesses.steps]
    places += [place for place in accesses.writes.values() if place.path]
    named = {(holder, path[:1]) for holder, path in places}
    ignored = []
    for variable, position in positions.items():
        type = accesses.program.objects.types.get(variable) if isinstance(variable, Region) else None
        if isinstance(type, StructType) and (variable, ()) not in named:
            fields = [(field,) for field in range(len(type.fields))]
            ignored += [Accessor(position, field) for field in fields if (variable, field) not in named]
    return ignored
