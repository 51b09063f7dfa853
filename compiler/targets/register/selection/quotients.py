"""Divide: by a power of two with shifts, by another constant with its reciprocal if that pays, or with a loop."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from compiler.ir.nodes import Instruction, Value
from compiler.ir.operations import natural
from compiler.targets.register.constants import build_time, exponent_of
from compiler.targets.register.forms import Forms, form, literal, number_in, on
from compiler.targets.register.selection import conditions, reciprocal
from compiler.targets.register.selection.builder import ProcedureBuilder
from compiler.targets.register.selection.products import LONGEST_CHAIN
from compiler.targets.register.selection.reciprocal import Results, deliver
from compiler.targets.register.target import Division

_MOST_CARRIERS = 8


class Dividend(NamedTuple):
    operand: int
    bits: int  # its expected length
    bound: int | None  # what it cannot exceed, whatever memory held at the start
    is_sum: bool  # of things that are probably below the divisor
    only_tested: bool  # all that is asked is whether the divisor divides it


def is_only_tested_for_zero(value: Instruction, users: dict[Value, list[Instruction]]) -> bool:
    """Whether any other positive number would do as well as a positive `value`. It may pass through phis."""
    carriers = [value]
    for carrier in carriers:
        for user in users.get(carrier, ()):
            if user.op == "phi" and len(carriers) < _MOST_CARRIERS:
                if user not in carriers:
                    carriers.append(user)
            elif user.op != "branch" or 0 not in map(natural, user.args):
                return False
    return True


def divide(builder: ProcedureBuilder, dividend: Dividend, divisor: int, results: Results, kind: Division) -> None:
    target, frequency, number = builder.target, builder.block.frequency, number_in(divisor)
    if builder.block.loop:  # behind several branches it looks rarer than it is, and the slowest loop costs much more
        frequency = max(frequency, 1)
    if number == 0:
        deliver(builder, Results(literal(0), literal(0)), results)
        return
    if number is not None and (exponent := exponent_of(number)) is not None:
        _divide_by_power(builder, dividend.operand, exponent, results)
        return
    if dividend.is_sum and results.remainder is not None and not kind.quotient and target.options.level == "2":
        _reduce_sum(builder, dividend, divisor, results.remainder, kind)
        return
    routine = builder.routines.division
    tests = target.divisibility(kind) if dividend.only_tested and not routine else ()
    recipe = target.lightest([*tests, *target.divide(kind)], frequency)
    if number is not None and target.options.level == "2" and number.bit_length() <= LONGEST_CHAIN:
        plans = reciprocal.plans(number, dividend.bits, dividend.bound, kind.remainder)
        plan = min(plans, key=lambda plan: target.weight(frequency, plan.time, plan.size))
        looping = target.weight(frequency, recipe.time, recipe.size + build_time(number))
        if target.weight(frequency, plan.time, plan.size) < looping:
            plan.method.divide(builder, dividend.operand, number, results)
            return
    filled = [builder.variable() if result is None else result for result in results]
    forms = routine.call() if routine else (recipe.form,)
    operation = builder.emit(forms, (dividend.operand, builder.hoist(divisor)), filled[: forms[0].results])
    operation.callee = routine.name if routine else ""


def _reduce_sum(builder: ProcedureBuilder, dividend: Dividend, divisor: int, rest: int, kind: Division) -> None:
    """A sum of residues needs one subtraction at most, so try that first. Any divisor, 0 too, keeps its remainder."""
    done = builder.new_block(1)
    builder.copy(dividend.operand, rest)
    conditions.leave_below(builder, rest, divisor, done, chance=0.5)
    builder.subtract(rest, divisor, rest)
    conditions.leave_below(builder, rest, divisor, done, chance=0.8)
    divide(builder, dividend._replace(operand=rest, is_sum=False), divisor, Results(rest, None), kind)
    builder.jump(done)
    builder.block = done


def _divide_by_power(builder: ProcedureBuilder, operand: int, exponent: int, results: Results) -> None:
    remainder, quotient = results
    if remainder is None:
        builder.shifted(operand, "SHR", exponent, quotient)
    elif exponent == 1:
        wanted = [remainder] if quotient is None else [remainder, quotient]
        builder.emit(builder.target.parity(halve=quotient is not None), [operand], wanted)
    elif quotient is None:
        builder.compute(_low_bits(exponent)[: 2 if builder.target.has_accumulator else 1], operand, into=remainder)
    else:
        high = builder.shifted(operand, "SHR", exponent, quotient)
        builder.subtract(operand, builder.shifted(high, "SHL", exponent), remainder)


@lru_cache(maxsize=64)
def _low_bits(count: int) -> Forms:
    """Subtract the high bits. The second form is for an accumulator: it puts x together again, to spare a register."""
    high = ["SHR"] * count + ["SHL"] * count
    return (
        form(on("X", high) + "SUB A X", A="x>r", X="x>"),
        form(on("X", high) + "SUB A X; SWP A X; ADD A X; SWP A X", A="x>r", X="x"),
    )
