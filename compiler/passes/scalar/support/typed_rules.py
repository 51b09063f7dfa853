"""Algebra for the typed languages, which the simplifier applies.

There is little of it, since `(x + 1) - 1` may overflow where `x` does not. Each rewrite here gives the same value and
cannot fail, nor could what it replaces.
"""

from __future__ import annotations

from compiler.ir.nodes import Const, Instruction, Type, Value
from machine.typed.primitives import wrap

_INTEGERS = ("w32", "i32", "i64")
# An operation, and the constant that leaves the other operand as it is. `x + 0.0` is missing: it turns -0.0 into 0.0.
_RIGHT_IDENTITIES: dict[str, object] = {
    **{f"{name}_{kind}": 0 for name in ("add", "sub") for kind in _INTEGERS},
    **{f"{name}_{kind}": 1 for name in ("mul", "div", "pow") for kind in (*_INTEGERS, "f")},
    "concat": "",
}
_LEFT_IDENTITIES = {op: value for op, value in _RIGHT_IDENTITIES.items() if op.startswith(("add", "mul", "concat"))}
_WRAPPING_SIGNS = {"add_w32": 1, "sub_w32": -1}
# A comparison as the relation of a branch, and whether its operands change places.
_RELATIONS = {name: (name, False) for name in ("eq", "ne", "lt", "le")} | {"gt": ("lt", True), "ge": ("le", True)}


def _is(value: Value, constant: object) -> bool:
    return isinstance(value, Const) and value.value == constant


def known_value(instruction: Instruction) -> Value | None:
    """A value at hand that equals the instruction."""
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


def cheaper_operation(instruction: Instruction) -> Instruction | None:
    """A new instruction that does the same for less."""
    op, args = instruction.op, instruction.args
    if op in ("pow_i32", "pow_i64") and _is(args[1], 2):  # it overflows exactly when the product does
        return Instruction(op.replace("pow", "mul"), [args[0], args[0]], Type.INT, span=instruction.span)
    # Wrapping sums are associative, so constants can be gathered.
    inner = args[0] if op in _WRAPPING_SIGNS else None
    if isinstance(inner, Instruction) and inner.op in _WRAPPING_SIGNS:
        start, first, second = *inner.args, args[1]
        if isinstance(first, Const) and isinstance(second, Const):
            total = int(first.value) * _WRAPPING_SIGNS[inner.op] + int(second.value) * _WRAPPING_SIGNS[op]
            return Instruction("add_w32", [start, Const(wrap(total), Type.INT)], Type.INT, span=instruction.span)
    return None


def direct_branch(branch: Instruction) -> Instruction | None:
    """A branch that tests `a < b` itself rather than the boolean that it yields, as after inlining a predicate."""
    (condition, constant), (then, otherwise) = branch.args, branch.blocks
    is_test = branch.attribute in ("eq", "ne") and isinstance(constant, Const) and constant.type is Type.BOOL
    if not is_test or not isinstance(condition, Instruction) or condition.op not in ("not", *_RELATIONS):
        return None
    if condition.op == "not":
        return Instruction(
            "branch", (condition.args[0], constant), attribute=branch.attribute, blocks=(otherwise, then)
        )
    if _is(constant, False) == (branch.attribute == "eq"):
        then, otherwise = otherwise, then
    relation, is_swapped = _RELATIONS[condition.op]
    args = condition.args[::-1] if is_swapped else condition.args
    return Instruction("branch", args, attribute=relation, blocks=(then, otherwise))
