"""The table of operations, and the questions that passes ask of it.

Passes do not list operations by name to learn what they may drop, merge or move: they ask here. That is what lets one
optimiser serve naturals, which never fail, and the typed languages, whose run-time errors must stay in order.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from compiler.ir.nodes import Const, Effect, Instruction, Operation, Type, Value
from compiler.ir.typed_operations import TYPED_OPERATIONS

# Folding stops here, or a hundred squarings would need 2^100 bits. The program then computes the rest when it runs.
MAX_FOLDED_BITS = 1024


def _multiply(_: object, left: int, right: int) -> int | None:
    if left > 1 and right > 1 and left.bit_length() + right.bit_length() > MAX_FOLDED_BITS:
        return None
    return left * right


NATURAL_OPERATIONS = {
    "add": Operation(fold=lambda _, left, right: left + right, commutative=True),
    "sub": Operation(fold=lambda _, left, right: max(left - right, 0)),
    "mul": Operation(fold=_multiply, commutative=True),
    "div": Operation(fold=lambda _, left, right: left // right if right else 0),
    "mod": Operation(fold=lambda _, left, right: left % right if right else 0),
    "read": Operation(Effect.CONSOLE, can_fail=True),
    "write": Operation(Effect.CONSOLE),
}

SHARED_OPERATIONS = {
    "load": Operation(Effect.READS),
    "store": Operation(Effect.WRITES),
    "call": Operation(Effect.CALL, can_fail=True),
    "parameter": Operation(Effect.CONTROL),
    "phi": Operation(Effect.CONTROL),
    "jump": Operation(Effect.CONTROL),
    "branch": Operation(Effect.CONTROL),
    "return": Operation(Effect.CONTROL),
}

OPERATIONS: dict[str, Operation] = {**NATURAL_OPERATIONS, **SHARED_OPERATIONS, **TYPED_OPERATIONS}
ARITHMETIC = frozenset({"add", "sub", "mul", "div", "mod"})
TERMINATORS = frozenset({"jump", "branch", "return"})
_WITHOUT_SIDE_EFFECT = frozenset(
    name for name, row in OPERATIONS.items() if row.effect in (Effect.NONE, Effect.READS, Effect.ALLOCATES)
)

RELATIONS: dict[str, Callable[[Any, Any], bool]] = {
    "eq": operator.eq,
    "ne": operator.ne,
    "lt": operator.lt,
    "le": operator.le,
}


def effect(instruction: Instruction) -> Effect:
    return OPERATIONS[instruction.op].effect


def can_fail(instruction: Instruction) -> bool:
    """Whether the instruction may end the run with an error."""
    fails = OPERATIONS[instruction.op].can_fail
    return fails if isinstance(fails, bool) else fails(instruction)


def is_pure(instruction: Instruction) -> bool:
    """Whether the instruction may be dropped, repeated, or moved wherever its arguments are known."""
    return OPERATIONS[instruction.op].effect is Effect.NONE and not can_fail(instruction)


def is_removable(instruction: Instruction) -> bool:
    """Whether nothing is lost by dropping the instruction when its value is unused."""
    if instruction.op == "phi":
        return True
    return instruction.op in _WITHOUT_SIDE_EFFECT and not can_fail(instruction)


def fold(instruction: Instruction, args: Sequence[Value] | None = None) -> Const | None:
    """The constant that the instruction yields, on `args` if given; None if that is not known."""
    compute = OPERATIONS[instruction.op].fold
    if compute is None:
        return None
    values = []
    for argument in instruction.args if args is None else args:
        if not isinstance(argument, Const):
            return None
        values.append(argument.value)
    result = compute(instruction.attribute, *values)
    return None if result is None else Const(result, instruction.type)


def signature(instruction: Instruction) -> Hashable:
    """A key that is equal for instructions that do the same to the same arguments."""
    args = frozenset(instruction.args) if OPERATIONS[instruction.op].commutative else tuple(instruction.args)
    return instruction.op, instruction.attribute, instruction.type, args


def holds(relation: str, left: Const, right: Const) -> bool:
    return RELATIONS[str(relation)](left.value, right.value)


def negate(relation: str, left: Value, right: Value) -> tuple[str, Value, Value]:
    """The opposite comparison. Not for an ordering of floats: with a NaN, both are false."""
    if relation in ("eq", "ne"):
        return ("ne" if relation == "eq" else "eq"), left, right
    return ("le" if relation == "lt" else "lt"), right, left


def natural(value: Value) -> int | None:
    """The number, if the value is a natural constant."""
    if isinstance(value, Const) and value.type is Type.NAT and isinstance(value.value, int):
        return value.value
    return None


def zero(type: Type) -> Const:
    """What a variable of this type holds before it is set."""
    unset: dict[Type, int | float | str] = {Type.FLOAT: 0.0, Type.STR: "", Type.BOOL: False}
    return Const(unset.get(type, 0), type)


def is_long_arithmetic(instruction: Instruction) -> bool:
    """Whether the targets need a loop for this instruction."""
    if instruction.op == "mul":
        return all(natural(argument) is None for argument in instruction.args)
    return is_long_division(instruction)


def is_long_division(instruction: Instruction) -> bool:
    """Whether this is a quotient or a remainder that takes more than shifts."""
    if instruction.op not in ("div", "mod"):
        return False
    divisor = natural(instruction.args[1])
    return divisor is None or divisor.bit_count() > 1
