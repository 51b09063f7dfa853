"""The rows that the typed languages add to the table of operations.

Each primitive of the typed machine is an operation of the same name, and is folded by the very function that the
machine runs. One that would fail is not folded, so that it fails when the program gets there. Structs and arrays are on
a heap, apart from all regions. An operation that resizes an array yields it as a new value, and the old value is not
used again, so `length` does not count as reading the heap.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from compiler.ir.nodes import Block, Const, Effect, Instruction, Operation, Value
from machine.typed.instructions import FREEZING
from machine.typed.primitives import PRIMITIVES, RESIZING, Primitive
from machine.typed.values import Fault

MAX_FOLDED_LENGTH = 1000  # of a string; doubling one forty times is left to the program

_EFFECTS = {
    **dict.fromkeys(("get", "get_field", "show", "show_ru", "join"), Effect.READS),
    **dict.fromkeys(("set", "set_field", *RESIZING), Effect.WRITES),
    **dict.fromkeys(("fill", "fill_shared", "copy", "deep_copy", "split", "slice"), Effect.ALLOCATES),
}
_COMMUTATIVE = ("add_", "mul_", "min_i", "max_i")


def _folder(primitive: Primitive) -> Callable[..., Any] | None:
    if "o" in primitive.parameters + primitive.result:
        return None

    def fold(_: object, *values: Any) -> Any:
        if any(isinstance(value, str) and len(value) > MAX_FOLDED_LENGTH for value in values):
            return None
        try:
            result = primitive.function(*values)
        except Fault:
            return None
        return None if isinstance(result, str) and len(result) > MAX_FOLDED_LENGTH else result

    return fold


def _fails_unless(position: int, is_safe: Callable[[Any], bool]) -> Callable[[Instruction], bool]:
    """The test for an operation that cannot fail when one of its arguments is a suitable constant."""

    def can_fail(instruction: Instruction) -> bool:
        argument = instruction.args[position]
        return not (isinstance(argument, Const) and is_safe(argument.value))

    return can_fail


_SOMETIMES_SAFE = {
    **dict.fromkeys(("div_w32", "rem_i", "rem_f"), _fails_unless(1, lambda divisor: divisor != 0)),
    **dict.fromkeys(
        ("div_i32", "div_i64", "floordiv_i32", "floordiv_i64"), _fails_unless(1, lambda divisor: divisor not in (0, -1))
    ),
    "div_f": _fails_unless(1, lambda divisor: abs(divisor) >= 1),
    "mul_f": _fails_unless(1, lambda factor: abs(factor) <= 1),
}

TYPED_OPERATIONS: dict[str, Operation] = {
    **{
        name: Operation(
            _EFFECTS.get(name, Effect.NONE),
            _folder(primitive),
            commutative=name.startswith(_COMMUTATIVE) or name in ("eq", "ne"),
            can_fail=_SOMETIMES_SAFE.get(name, primitive.can_fail),
        )
        for name, primitive in PRIMITIVES.items()
    },
    "array": Operation(Effect.ALLOCATES),
    "struct": Operation(Effect.ALLOCATES),  # the attribute holds the names of the fields, with spaces between
    **{name: Operation(Effect.WRITES, can_fail=name == "thaw_item") for name in FREEZING},
    "require": Operation(can_fail=_fails_unless(0, bool)),  # that the global which the attribute names has a value
    "read_line": Operation(Effect.CONSOLE, can_fail=True),
    "has_input": Operation(Effect.CONSOLE, can_fail=True),
    "write_text": Operation(Effect.CONSOLE),
}


def tail_call(block: Block) -> Instruction | None:
    """The call that ends `block`, if all that follows is to return its result, perhaps by way of jumps and phis."""
    if not block.body or block.body[-1].op != "call":
        return None
    call = block.body[-1]
    results: set[Value] = {call}
    seen = {block}
    while block.terminator.op == "jump":
        source, block = block, block.successors[0]
        if block.body or block in seen:
            return None
        seen.add(block)
        results |= {phi for phi in block.phis if phi.args[phi.blocks.index(source)] in results}
    return call if block.terminator.op == "return" and results.issuperset(block.terminator.args) else None
