"""Replay the moves that the register search chose, and check that every form finds its operands.

The search tracks the registers in ways meant to be quick. This is the plain version, so that a slip there stops the
compiler instead of producing wrong code.
"""

from __future__ import annotations

from collections.abc import Iterable

from compiler.targets.register.allocation.assignment import Assigned
from compiler.targets.register.allocation.fitting import Fit
from compiler.targets.register.code import MachineBlock, MachineOperation
from compiler.targets.register.forms import FREE, NONE, Line, literal, number_in
from compiler.targets.register.target import Registers, Target

_STEPS = {"INC": (1, 1, 1), "DEC": (1, -1, 1), "SHL": (2, 0, 1), "SHR": (1, 0, 2)}  # multiply, add, divide


def audit(code: dict[MachineBlock, Assigned], target: Target) -> None:
    for block, (entering, fits, closing) in code.items():
        held = list(entering)
        for operation, fit in zip(block.operations, fits, strict=True):
            _move(held, fit.moves)
            held = _perform(held, operation, fit, target)
        _move(held, closing)
        for side, successor in enumerate(block.successors):
            _check_edge(held, fits[-1], side, code[successor].entering)


def _check_edge(held: list[int], last: Fit, side: int, entering: Registers) -> None:
    form = last.form
    for wanted, found, slot in zip(entering, held, last.slots, strict=True):
        is_lost = form.undo is not None and form.undo.side != side and slot == form.accumulator
        is_zero = slot == form.zeros[side] != NONE
        if wanted != FREE and not (wanted == found and not is_lost) and not (wanted == literal(0) and is_zero):
            raise AssertionError("the registers do not match across an edge")


def _move(held: list[int], moves: Iterable[Line]) -> None:
    for op, x, y, _, _ in moves:
        if op == "SWP":
            held[x], held[y] = held[y], held[x]
        elif op == "RST":
            held[x] = literal(0)
        elif op == "ADD":
            held[x] = held[y] if held[x] == literal(0) else FREE
        else:
            number, (factor, term, divisor) = number_in(held[x]), _STEPS[op]
            held[x] = FREE if number is None else literal(max(number * factor + term, 0) // divisor)


def _perform(held: list[int], operation: MachineOperation, fit: Fit, target: Target) -> list[int]:
    after = held.copy()
    for result in operation.results:
        while result in after:  # its old value is gone
            after[after.index(result)] = FREE
    for place, slot in enumerate(fit.form.slots):
        register = fit.slots.index(place)
        needed = operation.uses[slot.source] if slot.source >= 0 else slot.source
        pinned = 0 if target.has_accumulator and place == fit.form.accumulator else slot.register
        if needed not in (FREE, held[register]) or pinned not in (NONE, register):
            raise AssertionError("an operand is not in its register")
        if not slot.kept:
            after[register] = operation.results[slot.result] if slot.result >= 0 else slot.result
    return after
