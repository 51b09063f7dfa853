"""How the source tells that an array is best resized in place. Only speed depends on whether it is.

A slice is made in place by dropping the other elements, and whoever still needs the array must then copy all of it.
That pays if the slice replaces the array, or is most of it, as in `slice(a, 1, length(a) - 1)`.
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


def resizes_what_is_read_later(node: tree.Primitive, siblings: list[tree.Expression], position: int) -> bool:
    """As in `{ rest: slice(a, 1, length(a) - 1), first: a[0] }`."""
    if node.name not in ("slice", "append", "extend") or not tree.variable_of(node.arguments[0]):
        return False
    later = tree.expressions_in(siblings[position + 1 :])
    return any(each.type == node.type and _same(each, node.arguments[0]) for each in later)


def can_be_evaluated_again(slice: tree.Primitive, later: list[tree.Expression]) -> bool:
    """Whether its operands are the same after the `later` expressions, and nothing shows that they ran twice."""
    if any(isinstance(each, tree.Call | tree.Assign | tree.Increment) for each in tree.expressions_in(later)):
        return False
    return all(
        isinstance(each, tree.Constant | tree.Load | tree.Field | tree.Element)
        or (isinstance(each, tree.Primitive) and each.name in ("length", "add_i32", "sub_i32"))
        for each in tree.expressions_in(slice.arguments)
    )


def can_be_read_last(
    node: tree.Expression, siblings: list[tree.Expression], position: int, program: tree.Program
) -> bool:
    """Whether it is a variable that later ones read and cannot change, as in `setRow(g, i, f(g[i]))`."""
    if not isinstance(node, tree.Load) or node.variable.may_be_unset:
        return False
    later = tree.expressions_in(siblings[position + 1 :])
    if not any(_same(each, node) for each in later):
        return False
    if any(isinstance(each, tree.Assign | tree.Increment) for each in later):
        return False
    return not (any(isinstance(each, tree.Call) for each in later) and node.variable in program.globals)


def _same(first: tree.Expression, second: tree.Expression) -> bool:
    """Whether they spell one place, but for their indexes."""
    while isinstance(first, tree.Field | tree.Element) and isinstance(second, tree.Field | tree.Element):
        if isinstance(first, tree.Field) and isinstance(second, tree.Field) and first.position != second.position:
            return False
        first, second = first.base, second.base
    return isinstance(first, tree.Load) and isinstance(second, tree.Load) and first.variable is second.variable
