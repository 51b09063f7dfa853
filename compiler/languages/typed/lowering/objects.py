"""What the lowering knows about structs and arrays and the IR does not say. `copies` works from it."""

from __future__ import annotations

from compiler.ir.nodes import Instruction, Region, Value
from compiler.languages.typed import tree
from compiler.languages.typed.types import Type


class Objects:
    """`types` has the variables that hold a struct or an array, and the instructions that yield one as a value.

    The loads that only lead to the part being assigned are left out. `writes` gives for each such assignment the
    variable that it changes, and the type of the object that it writes into.

    `handed_over` is for `place = f(..., place, ...)`, where the place is a part of a variable. It gives for the call
    the argument and the variable: the place is about to be overwritten, so the callee is welcome to what it holds.
    """

    def __init__(self) -> None:
        self.types: dict[Instruction | Region, Type] = {}
        self.writes: dict[Instruction, tuple[Region, Type]] = {}
        self.handed_over: dict[Instruction, tuple[Value, Region]] = {}


def handed_over_argument(assignment: tree.Assign) -> int | None:
    """The position of the argument in `place = f(..., place, ...)`, if both surely mean the same place."""
    call = assignment.value
    if not isinstance(call, tree.Call) or not all(map(_assigns_nothing, (assignment.target, *call.arguments))):
        return None
    return next((position for position, each in enumerate(call.arguments) if _same(each, assignment.target)), None)


def _assigns_nothing(expression: tree.Expression) -> bool:
    pending = [expression]
    while pending:
        match pending.pop():
            case tree.Constant() | tree.Load():
                pass
            case tree.Field(base=base):
                pending.append(base)
            case tree.Element(base=base, index=index):
                pending += base, index
            case tree.Primitive(arguments=parts) | tree.MakeStruct(values=parts) | tree.MakeArray(elements=parts):
                pending += parts
            case _:
                return False
    return True


def _same(first: tree.Expression, second: tree.Expression) -> bool:
    pending = [(first, second)]
    while pending:
        match pending.pop():
            case tree.Constant() as left, tree.Constant() as right if left.value == right.value:
                pass
            case tree.Load() as left, tree.Load() as right if left.variable is right.variable:
                pass
            case tree.Field() as left, tree.Field() as right if left.position == right.position:
                pending.append((left.base, right.base))
            case tree.Element() as left, tree.Element() as right:
                pending += (left.base, right.base), (left.index, right.index)
            case tree.Primitive() as left, tree.Primitive() as right if left.name == right.name != "read_line":
                pending += zip(left.arguments, right.arguments, strict=True)
            case _:
                return False
    return True
