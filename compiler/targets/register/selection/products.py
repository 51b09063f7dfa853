"""Multiply: by a constant with shifts and additions, otherwise with the machine's lightest loop."""

from __future__ import annotations

from compiler.targets.register import patterns
from compiler.targets.register.constants import chain
from compiler.targets.register.forms import literal, number_in
from compiler.targets.register.selection.builder import ProcedureBuilder
from compiler.targets.register.target import Multiplication

LONGEST_CHAIN = 256  # in bits; a longer constant is treated like a variable


def multiply(builder: ProcedureBuilder, operands: list[int], kind: Multiplication) -> int:
    """The two factors, and the term to add if `kind` says so; then all are variables."""
    left, right = operands[:2]
    for operand, other in ((left, right), (right, left)):
        number = number_in(other)
        if number is not None and number.bit_length() <= LONGEST_CHAIN:
            return multiply_by(builder, operand, number)
    if routine := builder.routines.multiplication:
        product = builder.variable()
        builder.emit(routine.call(), (left, right), [product]).callee = routine.name
        return product
    recipe = builder.target.lightest(builder.target.multiply(kind), builder.block.frequency)
    return builder.compute((recipe.form,), *operands)


def multiply_by(builder: ProcedureBuilder, operand: int, number: int) -> int:
    if number == 0:
        return builder.copy(literal(0))
    target, product = builder.target, operand
    addition, copy = target.times["ADD"], target.copy_time
    if target.options.for_size:  # lengths count instead of times
        addition, copy = 1, 3 if target.has_accumulator else 2
    for link in chain(number, addition, copy):
        if link.sign:
            addend = product if link.of_product else operand
            product = builder.compute(patterns.horner("SHL", link.shift, link.sign), product, addend)
        else:
            product = builder.shifted(product, "SHL", link.shift)
    return product
