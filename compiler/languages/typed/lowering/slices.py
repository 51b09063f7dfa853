"""Which slices are worth making in place, by dropping the other elements.

That changes the array, so whoever still needs it must copy all of it. It pays if the slice replaces the array, or is
most of it, as in `slice(a, 1, length(a) - 1)`.
"""

from __future__ import annotations

from compiler.languages.typed import tree


def replaces_its_array(assignment: tree.Assign) -> bool:
    value = assignment.value
    return isinstance(value, tree.Primitive) and value.name == "slice" and _same(value.arguments[0], assignment.target)


def keeps_most(slice: tree.Primitive) -> bool:
    """Whether the count is the length less a constant."""
    array, _, count = slice.arguments
    match count:
        case tree.Primitive(name="sub_i32", arguments=[tree.Primitive(name="length") as length, tree.Constant()]):
            return _same(length.arguments[0], array)
    return False


def _same(first: tree.Expression, second: tree.Expression) -> bool:
    """Whether they spell one place, but for their indexes. Only speed depends on the answer."""
    while isinstance(first, tree.Field | tree.Element) and isinstance(second, tree.Field | tree.Element):
        if isinstance(first, tree.Field) and isinstance(second, tree.Field) and first.position != second.position:
            return False
        first, second = first.base, second.base
    return isinstance(first, tree.Load) and isinstance(second, tree.Load) and first.variable is second.variable
