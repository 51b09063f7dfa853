"""Every rewrite rule, on all small numbers: as a statement about naturals, and as the engine applies it."""

import operator
from itertools import product
from math import isqrt

import pytest

from compiler.ir.interpreter import interpret
from compiler.ir.nodes import Const
from compiler.ir.reader import read_module
from compiler.ir.verifier import verify
from compiler.passes.scalar.rewrite import Rewriter
from compiler.passes.scalar.simplify import simplify
from compiler.passes.scalar.support import rules
from compiler.passes.scalar.support.patterns import RuleSet, Term
from machine import Console

MEANINGS = {
    "add": operator.add,
    "sub": lambda a, b: max(a - b, 0),
    "mul": operator.mul,
    "div": lambda a, b: a // b if b else 0,
    "mod": lambda a, b: a % b if b else 0,
    "root": isqrt,
    "select": lambda condition, then, otherwise: then if condition else otherwise,
    "eq": operator.eq,
    "ne": operator.ne,
    "lt": operator.lt,
    "le": operator.le,
    # These only say when a rule pays, so it must be right without them.
    **dict.fromkeys(("variable", "nonzero", "costly", "not_stepped", "quick_product"), lambda *_: True),
}
RULES = pytest.mark.parametrize("rule", rules.RULES, ids=lambda rule: rule.text)


def meaning(term, numbers):
    if isinstance(term, Term):
        return MEANINGS[term.op](*(meaning(each, numbers) for each in term.operands))
    return term.value if isinstance(term, Const) else numbers[term]


def assignments(rule, limit):
    """The small values of the rule's names that meet its conditions."""
    names = [name for name in "xyzjk" if name in rule.text.replace(")", " ").split()]
    for values in product(range(limit), repeat=len(names)):
        numbers = dict(zip(names, values, strict=True))
        if all(meaning(condition, numbers) for condition in rule.conditions):
            yield numbers


@RULES
def test_rule_is_true(rule):
    pattern, result = rule.pattern, rule.result
    cases = list(assignments(rule, 7 if " z" in rule.text else 13))
    assert cases
    assert [numbers for numbers in cases if meaning(pattern, numbers) != meaning(result, numbers)] == []


def program(rule, numbers):
    """Reads the rule's variables, and writes the pattern's value if tests show that its conditions hold."""
    lines = ["function <main>()", "start:", "%x = read", "%y = read", "%z = read"]

    def emit(term):
        if not isinstance(term, Term):
            return str(meaning(term, numbers)) if term not in ("x", "y", "z") else f"%{term}"
        operands = ", ".join(map(emit, term.operands))
        name = f"v{len(lines)}"
        if term.op in ("eq", "ne", "lt", "le"):
            lines.extend([f"branch {term.op} {operands} -> {name}, end", f"{name}:"])
            return "1"
        lines.append(f"%{name} = {term.op} {operands}")
        return f"%{name}"

    for condition in rule.conditions:
        if condition.op in ("eq", "lt", "le") and set("xyz") & set(condition.operands):
            emit(condition)
        elif condition.op == "quick_product":
            emit(Term("lt", ("y", Const(100))))
    lines.append(f"write {emit(rule.pattern)}")
    return "\n".join([*lines, "jump -> end", "end:", "return"])


def outputs(module):
    console = Console.of_text(" ".join(f"{x} {y} {z}" for x, y, z in product(range(6), range(4), (0, 3))))
    for _ in range(48):
        interpret(module, console)
        console.write_text(";")
    return console.output


@RULES
def test_engine_applies_rule(rule):
    choices = {(numbers.get("j"), numbers.get("k")): numbers for numbers in assignments(rule, 7)}
    applied = False
    for numbers in list(choices.values())[-4:]:
        module = read_module(program(rule, numbers))
        expected = outputs(module)
        applied |= Rewriter(module.main, RuleSet([rule])).run()
        verify(module)
        assert outputs(module) == expected
    assert applied


@pytest.mark.parametrize("rule", [rule for rule in rules.RULES if rule.is_local], ids=lambda rule: rule.text)
def test_the_simplifier_applies_a_local_rule(rule):
    module = read_module(program(rule, list(assignments(rule, 7))[-1]))
    expected = outputs(module)
    assert simplify(module.main, ["rewrite"])
    verify(module)
    assert outputs(module) == expected
