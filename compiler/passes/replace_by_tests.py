"""Replace a product or a division by a test, where the operands leave only two or three answers.

The usual case is `(a + b) % m` with both terms already reduced, which needs one conditional subtraction.
Runs late, since the new branches would hide the arithmetic from other passes, and before `sink`.
"""

from __future__ import annotations

from compiler.ir.editing import remove_unreachable
from compiler.ir.nodes import Function
from compiler.ir.patterns import Rewriter, Rule
from compiler.ir.ranges import Ranges
from compiler.options import Options

RULES = [
    Rule("(mul x y)", "(select (eq x 0) 0 y)", "(variable y) (le x 1)"),
    Rule("(mod x y)", "(select (lt x y) x 0)", "(costly y) (le x y)"),
    Rule("(mod x 2)", "(select (lt x 2) x 0)", "(le x 2)"),
    Rule("(mod x y)", "(select (lt x y) x (select (eq y 0) 0 (sub x y)))", "(costly y) (within_twice x y 1)"),
    Rule("(mod x y)", "(select (lt x y) x (select (lt (sub x y) y) (sub x y) 0))", "(costly y) (within_twice x y 0)"),
    Rule("(div x y)", "(select (lt x y) 0 1)", "(costly y) (lt 0 y) (within_twice x y 1)"),
]


def replace_by_tests(function: Function, options: Options) -> bool:
    if not any(instruction.op in ("mul", "div", "mod") for instruction in function.instructions()):
        return False
    remove_unreachable(function)
    return Rewriter(function, RULES, Ranges(function)).run()
