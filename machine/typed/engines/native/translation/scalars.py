"""Translate the instructions on integers, floats and booleans."""

from __future__ import annotations

import math
from functools import partial

from machine.typed.engines.native.runtime import numerals, requests, strings
from machine.typed.engines.native.translation.frame import NativeFrame, float_constant

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    # Takes the frame and the parts of the operands, and gives those of the result.
    Translation = Callable[..., list[str]]

_ZERO, _ONE, _MINUS_ONE = float_constant(0.0), float_constant(1.0), float_constant(-1.0)


def largest_integer(frame: NativeFrame) -> int:
    return (1 << frame.linkage.program.dialect.bits - 1) - 1


def _plain(template: str, frame: NativeFrame, *operands: str) -> list[str]:
    return [frame.value(template.format(*operands, int=frame.integer))]


# Integers


def _checked(operation: str, frame: NativeFrame, left: str, right: str) -> list[str]:
    result, overflowed = frame.with_overflow(operation, frame.integer, left, right)
    frame.fail_if(overflowed, requests.OVERFLOW)
    return [result]


def _negation(frame: NativeFrame, value: str) -> list[str]:
    return _checked("ssub", frame, "0", value)


def _absolute(frame: NativeFrame, value: str) -> list[str]:
    return _plain("call {int} @llvm.smax.{int}({int} {0}, {int} {1})", frame, value, *_negation(frame, value))


def _is_ordinary_divisor(frame: NativeFrame) -> bool:
    divisor = frame.instruction.operands[1]
    return divisor.is_constant and divisor.value not in (0, -1)


def _equals(frame: NativeFrame, value: str, number: int) -> str:
    return frame.value(f"icmp eq {frame.integer} {value}, {number}")


def _wrapping_division(operation: str, frame: NativeFrame, left: str, right: str) -> list[str]:
    """The processor traps on the least integer over -1, so -1 never reaches it."""
    integer = frame.integer
    if _is_ordinary_divisor(frame):
        return [frame.value(f"{operation} {integer} {left}, {right}")]
    frame.fail_if(_equals(frame, right, 0), requests.ZERO_DIVISOR)
    negates = _equals(frame, right, -1)
    if operation == "sdiv":
        left = frame.select(negates, integer, frame.value(f"sub {integer} 0, {left}"), left)
    return [frame.value(f"{operation} {integer} {left}, {frame.select(negates, integer, '1', right)}")]


def _quotient(frame: NativeFrame, left: str, right: str) -> list[str]:
    if not _is_ordinary_divisor(frame):
        frame.fail_if(_equals(frame, right, 0), requests.ZERO_DIVISOR)
        is_least, negates = _equals(frame, left, ~largest_integer(frame)), _equals(frame, right, -1)
        frame.fail_if(frame.value(f"and i1 {is_least}, {negates}"), requests.OVERFLOW)
    return [frame.value(f"sdiv {frame.integer} {left}, {right}")]


def _floored_quotient(frame: NativeFrame, left: str, right: str) -> list[str]:
    integer = frame.integer
    (quotient,) = _quotient(frame, left, right)
    remainder = frame.value(f"srem {integer} {left}, {right}")
    signs_differ = frame.value(f"icmp slt {integer} {frame.value(f'xor {integer} {remainder}, {right}')}, 0")
    is_too_high = frame.select(_equals(frame, remainder, 0), "i1", "false", signs_differ)
    return [frame.value(f"sub {integer} {quotient}, {frame.convert('zext', 'i1', is_too_high, integer)}")]


def _power(frame: NativeFrame, base: str, exponent: str) -> list[str]:
    known = frame.instruction.operands[1]
    if known.is_constant and known.value == 2:
        return _checked("smul", frame, base, base)
    return frame.apply(numerals.power, [base, exponent], largest_integer(frame))


def _truncation(frame: NativeFrame, value: str) -> list[str]:
    bound = largest_integer(frame) + 1
    too_low = min(float(-bound - 1), math.nextafter(-bound, -math.inf))  # in 64 bits, the first rounds up
    is_low = frame.value(f"fcmp ole double {value}, {float_constant(too_low)}")
    is_high = frame.value(f"fcmp oge double {value}, {float_constant(bound)}")
    frame.fail_if(frame.value(f"or i1 {is_low}, {is_high}"), requests.OVERFLOW)
    return [frame.convert("fptosi", "double", value, frame.integer)]


# Floats


def _intrinsic(frame: NativeFrame, name: str, *operands: str) -> str:
    return frame.value(f"call double @llvm.{name}.f64({', '.join(f'double {each}' for each in operands)})")


def _from_library(frame: NativeFrame, name: str, *operands: str) -> str:
    return frame.value(f"call double @frugalc.{name}({', '.join(f'double {each}' for each in operands)})")


def _arithmetic(operation: str, frame: NativeFrame, left: str, right: str) -> list[str]:
    result = frame.value(f"{operation} double {left}, {right}")
    frame.must_be_finite(result, [left, right], _ONE)
    return [result]


def _division(frame: NativeFrame, left: str, right: str) -> list[str]:
    result = frame.value(f"fdiv double {left}, {right}")
    frame.must_be_finite(result, [left], right)
    return [result]


def _remainder(frame: NativeFrame, left: str, right: str) -> list[str]:
    result = _from_library(frame, "fmod", left, right)
    frame.must_be_finite(result, [], right)
    return [result]


def _floored_division(frame: NativeFrame, left: str, right: str) -> list[str]:
    """Python's `//`, step for step, since the floor of the rounded quotient can differ from it."""
    value = frame.value
    remainder = _from_library(frame, "fmod", left, right)
    quotient = value(f"fdiv double {value(f'fsub double {left}, {remainder}')}, {right}")
    signs = [value(f"fcmp olt double {each}, 0.0") for each in (right, remainder)]
    is_too_high = value(
        f"and i1 {value(f'xor i1 {signs[0]}, {signs[1]}')}, {value(f'fcmp one double {remainder}, 0.0')}"
    )
    quotient = frame.select(is_too_high, "double", value(f"fsub double {quotient}, 1.0"), quotient)
    floor = _intrinsic(frame, "floor", quotient)
    is_too_low = value(f"fcmp ogt double {value(f'fsub double {quotient}, {floor}')}, 0.5")
    floor = frame.select(is_too_low, "double", value(f"fadd double {floor}, 1.0"), floor)
    zero = _intrinsic(frame, "copysign", _ZERO, value(f"fdiv double {left}, {right}"))
    result = frame.select(value(f"fcmp oeq double {quotient}, 0.0"), "double", zero, floor)
    frame.must_be_finite(result, [], right)
    return [result]


def _square_root(frame: NativeFrame, value: str) -> list[str]:
    result = _intrinsic(frame, "sqrt", value)
    frame.must_be_finite(result, [value], _MINUS_ONE)
    return [result]


def _partial_function(name: str, evidence: str, frame: NativeFrame, *operands: str) -> list[str]:
    result = _from_library(frame, name, *operands)
    frame.must_be_finite(result, [], evidence)
    return [result]


def _total_function(name: str, frame: NativeFrame, value: str) -> list[str]:
    return [_from_library(frame, name, value)]


def _rounding(name: str, frame: NativeFrame, value: str) -> list[str]:
    """The primitives go through an integer, which has no -0; adding 0 has the same effect."""
    return [frame.value(f"fadd double {_intrinsic(frame, name, value)}, 0.0")]


def _float_choice(relation: str, frame: NativeFrame, left: str, right: str) -> list[str]:
    """Of 0 and -0, Python keeps the first."""
    return [frame.select(frame.value(f"fcmp {relation} double {right}, {left}"), "double", right, left)]


# Comparisons


def comparison(relation: str, frame: NativeFrame, *parts: str) -> list[str]:
    letter, is_equality = frame.instruction.operands[0].type, relation in ("eq", "ne")
    if letter == "s":
        routine = strings.are_equal if is_equality else strings.order
        (outcome,) = frame.run(routine, *frame.to_words("ss", parts))
        test = f"icmp {relation} i64 {outcome}, 1" if is_equality else f"icmp s{relation} i64 {outcome}, 0"
        return [frame.value(test)]
    if letter == "f":
        return _plain(f"fcmp o{relation} double {{}}, {{}}", frame, *parts)
    sign = "" if is_equality else {"i": "s", "b": "u"}[letter]
    return [frame.value(f"icmp {sign}{relation} {frame.linkage.parts[letter][0]} {parts[0]}, {parts[1]}")]


_OF_EITHER_WIDTH: dict[str, Translation] = {
    "add": partial(_checked, "sadd"),
    "sub": partial(_checked, "ssub"),
    "mul": partial(_checked, "smul"),
    "div": _quotient,
    "floordiv": _floored_quotient,
    "pow": _power,
    "neg": _negation,
    "abs": _absolute,
    "trunc": _truncation,
}
_ONE_INSTRUCTION = {
    "add_w32": "add i32 {}, {}",
    "sub_w32": "sub i32 {}, {}",
    "mul_w32": "mul i32 {}, {}",
    "min_i": "call {int} @llvm.smin.{int}({int} {}, {int} {})",
    "max_i": "call {int} @llvm.smax.{int}({int} {}, {int} {})",
    "neg_f": "fneg double {}",
    "abs_f": "call double @llvm.fabs.f64(double {})",
    "not": "xor i1 {}, true",
    "int_to_float": "sitofp {int} {} to double",
    "int_to_bool": "icmp ne {int} {}, 0",
    "float_to_bool": "fcmp one double {}, 0.0",
    "bool_to_int": "zext i1 {} to {int}",
    "bool_to_float": "uitofp i1 {} to double",
}
SCALAR_TRANSLATIONS: dict[str, Translation] = {
    **{f"{name}_i{bits}": translation for name, translation in _OF_EITHER_WIDTH.items() for bits in (32, 64)},
    **{mnemonic: partial(_plain, template) for mnemonic, template in _ONE_INSTRUCTION.items()},
    "div_w32": partial(_wrapping_division, "sdiv"),
    "rem_i": partial(_wrapping_division, "srem"),
    **{f"{name}_f": partial(_arithmetic, f"f{name}") for name in ("add", "sub", "mul")},
    "div_f": _division,
    "rem_f": _remainder,
    "floordiv_f": _floored_division,
    "sqrt_f": _square_root,
    "pow_f": partial(_partial_function, "pow", _ONE),
    "exp_f": partial(_partial_function, "exp", _ONE),
    "log_f": partial(_partial_function, "log", _MINUS_ONE),
    **{f"{name}_f": partial(_total_function, name) for name in ("sin", "cos", "tan")},
    "round_f": partial(_rounding, "roundeven"),
    "ceil_f": partial(_rounding, "ceil"),
    "floor_f": partial(_rounding, "floor"),
    "min_f": partial(_float_choice, "olt"),
    "max_f": partial(_float_choice, "ogt"),
    **{relation: partial(comparison, relation) for relation in ("eq", "ne", "lt", "le", "gt", "ge")},
}
