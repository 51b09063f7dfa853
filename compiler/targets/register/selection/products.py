"""Multiply: by a constant with shifts and additions, otherwise with the machine's lightest loop."""

from __future__ import annotations

from functools import lru_cache
from itertools import count

from compiler.targets.register import patterns
from compiler.targets.register.constants import ChainLink, chain
from compiler.targets.register.forms import Forms, form, literal, number_in, on
from compiler.targets.register.selection import conditions
from compiler.targets.register.selection.builder import ProcedureBuilder
from compiler.targets.register.target import Multiplication

LONGEST_CHAIN = 256  # in bits; a longer constant is treated like a variable
_TINY, _TINY_CHANCE = 3, 0.7  # how often a quotient in Euclid's algorithm is at most that
_TEST_TIME = 12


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


def multiply_expecting_tiny(builder: ProcedureBuilder, operands: list[int], kind: Multiplication) -> int:
    """Test whether the first factor is tiny, as it probably is. It then needs no comparison, and perhaps no loop."""
    target, tiny_kind = builder.target, kind._replace(bits=_TINY.bit_length(), compare=False, most=_TINY)
    frequency = builder.block.frequency * _TINY_CHANCE
    quick, general = (target.lightest(target.multiply(each), frequency) for each in (tiny_kind, kind))
    if min(operands) < 0 or not target.costs.pays(frequency * (general.time - quick.time - _TEST_TIME), quick.size + 6):
        return multiply(builder, operands, kind)
    product, tiny, done = builder.variable(), builder.new_block(_TINY_CHANCE), builder.new_block(1)
    conditions.leave_below(builder, operands[0], literal(_TINY + 1), tiny, _TINY_CHANCE)
    for block, each in ((builder.block, kind), (tiny, tiny_kind)):
        builder.block = block
        builder.copy(multiply(builder, operands, each), product)
        builder.jump(done)
    builder.block = done
    return product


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


def add_multiple(builder: ProcedureBuilder, term: int, operand: int, number: int) -> int:
    """term + operand · number, as one operation, so that the register search chooses which of the two is built on."""
    links = chain(number, builder.target.times["ADD"], builder.target.copy_time)
    if any(link.of_product for link in links):
        return builder.add(term, multiply_by(builder, operand, number))
    return builder.compute(_adding(number, links), term, operand)


@lru_cache(maxsize=256)
def _adding(number: int, links: tuple[ChainLink, ...]) -> Forms:
    """Shift y where it stands and add it to x at each 1 of `number`; or else make the product from a copy of y."""
    digits = "SHL Y;".join("ADD A Y;" if digit == "1" else "" for digit in reversed(f"{number:b}"))
    back = on("Y", ["SHR"] * (number.bit_length() - 1))
    steps = {1: "ADD A Y;", 0: "", -1: "SUB A Y;"}
    product = "".join(on("A", ["SHL"] * link.shift) + steps[link.sign] for link in links) + "ADD A X"
    if any(link.sign for link in links):
        on_the_product = form(product, A="y>r", X="x", Y="y")
    else:
        on_the_product = form(product, A="y>r", X="x")
    return form(digits + back, A="x>r", Y="y"), form(digits, A="x>r", Y="y>"), on_the_product


def subtract_multiple(builder: ProcedureBuilder, minuend: int, operand: int, number: int) -> int:
    """minuend - operand · number. Shifting the operand where it stands saves a register, and most often time."""
    target, forms = builder.target, _subtracting(number)
    links = chain(number, target.times["ADD"], target.copy_time)
    by_product = sum(link.shift + target.times["ADD"] + link.of_product * target.copy_time for link in links)
    if target.time(forms[1]) <= by_product + target.copy_time:
        return builder.compute(forms, minuend, operand)
    return builder.subtract(minuend, multiply_by(builder, operand, number))


@lru_cache(maxsize=256)
def _subtracting(number: int) -> Forms:
    """Take the digits from the lowest, with a run of ones as a difference. No partial sum is above `number`."""
    code = ""
    for place in count():
        rest = number >> place
        if rest % 8 == 7:
            code, number = code + "ADD A Y;", number + (1 << place)
        elif rest % 2:
            code += "SUB A Y;"
        if rest == 1:
            break
        code += "SHL Y;"
    return form(code + on("Y", ["SHR"] * place), A="x>r", Y="y"), form(code, A="x>r", Y="y>")
