"""Algebra for the typed languages.

There is little of it, since `(x + 1) - 1` may overflow where `x` does not. Each rewrite here gives the same value and
cannot fail, nor could what it replaces. Keeps the control flow.
"""

from __future__ import annotations

from compiler.analysis.costs import CostModel
from compiler.ir.editing import replace_uses, resolve
from compiler.ir.nodes import Const, Function, Instruction, Type, Value
from machine.typed.primitives import wrap

_INTEGERS = ("w32", "i32", "i64")
# An operation, and the constant that leaves the other operand as it is. `x + 0.0` is missing: it turns -0.0 into 0.0.
_RIGHT_IDENTITIES: dict[str, object] = {
    **{f"{name}_{kind}": 0 for name in ("add", "sub") for kind in _INTEGERS},
    **{f"{name}_{kind}": 1 for name in ("mul", "div", "pow") for kind in (*_INTEGERS, "f")},
    "concat": "",
}
_LEFT_IDENTITIES = {op: value for op, value in _RIGHT_IDENTITIES.items() if op.startswith(("add", "mul", "concat"))}
# A comparison as the relation of a branch, and whether its operands change places.
_RELATIONS = {name: (name, False) for name in ("eq", "ne", "lt", "le")} | {"gt": ("lt", True), "ge": ("le", True)}


def simplify_typed(function: Function, costs: CostModel) -> bool:
    replacements: dict[Instruction, Value] = {}
    changed = False
    for block in function.blocks:
        for instruction in block.body:
            instruction.args = [resolve(argument, replacements) for argument in instruction.args]
            changed |= _cheapen(instruction)
            if (value := _known_value(instruction)) is not None:
                replacements[instruction] = value
        while block.terminator.op == "branch" and _branch_on_operands(block.terminator):
            changed = True
    return replace_uses(function, replacements) or changed


def _is(value: Value, constant: object) -> bool:
    return isinstance(value, Const) and value.value == constant


def _known_value(instruction: Instruction) -> Value | None:
    op, args = instruction.op, instruction.args
    if op in _RIGHT_IDENTITIES and _is(args[1], _RIGHT_IDENTITIES[op]):
        return args[0]
    if op in _LEFT_IDENTITIES and _is(args[0], _LEFT_IDENTITIES[op]):
        return args[1]
    if instruction.type is Type.INT:
        is_zero_product = op.startswith("mul_") and (_is(args[0], 0) or _is(args[1], 0))
        if is_zero_product or (op.startswith("sub_") and args[0] is args[1]):
            return Const(0, Type.INT)
    if op in _RELATIONS and args[0] is args[1]:  # no float is a NaN
        return Const(op in ("eq", "le", "ge"), Type.BOOL)
    source = args[0] if args else None
    if isinstance(source, Instruction):
        match op, source.op:
            case ("not", "not") | ("neg_f", "neg_f"):
                return source.args[0]
            case "length", "fill" | "fill_shared":
                return source.args[0]
            case "length", "array":
                return Const(len(source.args), Type.INT)
    return None


def _cheapen(instruction: Instruction) -> bool:
    """Rewrites in place."""
    op, args = instruction.op, instruction.args
    if op in ("pow_i32", "pow_i64") and _is(args[1], 2):  # it overflows exactly when the product does
        instruction.op, instruction.args = op.replace("pow", "mul"), [args[0], args[0]]
        return True
    if op in ("add_w32", "sub_w32"):  # wrapping sums are associative, so constants can be gathered
        inner, outer = args
        if isinstance(outer, Const) and isinstance(inner, Instruction) and inner.op in ("add_w32", "sub_w32"):
            start, first = inner.args
            if isinstance(first, Const):
                steps = [int(c.value) * (1 if o == "add_w32" else -1) for c, o in ((first, inner.op), (outer, op))]
                instruction.op, instruction.args = "add_w32", [start, Const(wrap(sum(steps)), Type.INT)]
                return True
    return False


def _branch_on_operands(branch: Instruction) -> bool:
    """Test `a < b` itself rather than the boolean that it yields, as after inlining a predicate."""
    condition, constant = branch.args
    is_test = branch.attribute in ("eq", "ne") and isinstance(constant, Const) and constant.type is Type.BOOL
    if not is_test or not isinstance(condition, Instruction) or condition.op not in ("not", *_RELATIONS):
        return False
    if condition.op == "not":
        branch.args[0] = condition.args[0]
        branch.blocks.reverse()
        return True
    if _is(constant, False) == (branch.attribute == "eq"):
        branch.blocks.reverse()
    branch.attribute, swapped = _RELATIONS[condition.op]
    branch.args = condition.args[:: -1 if swapped else 1]
    return True
