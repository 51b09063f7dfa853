"""Replace a product or a division by a test, where the operands leave only two or three answers.

The usual case is `(a + b) % m` with both terms already reduced, which needs one conditional subtraction.
Runs late, since the new branches would hide the arithmetic from other passes. `thread_jumps` and `sink`
then make the most of them.
"""

from __future__ import annotations

from compiler.analysis.costs import CostModel
from compiler.analysis.numeric.ranges import ranges_of
from compiler.ir.editing import remove_unreachable
from compiler.ir.nodes import Function
from compiler.passes.scalar.support.patterns import Rewriter, Rule

RULES = [
    Rule("(mul x y)", "(select (eq x 0) 0 y)", "(variable y) (le x 1)"),
    Rule("(div x y)", "(select (eq y 1) x 0)", "(variable y) (le x 1)"),
    Rule("(mod x y)", "(select (lt x y) x 0)", "(costly y) (le x y)"),
    Rule("(mod x 2)", "(select (lt x 2) x 0)", "(le x 2)"),
    Rule("(mod x y)", "(select (lt x y) x (select (eq y 0) 0 (sub x y)))", "(costly y) (within_twice x y 1)"),
    Rule("(mod x y)", "(select (lt x y) x (select (lt (sub x y) y) (sub x y) 0))", "(costly y) (within_twice x y 0)"),
    Rule("(div x y)", "(select (lt x y) 0 1)", "(costly y) (lt 0 y) (within_twice x y 1)"),
    # The second term is then not even computed, or loaded, when the first settles the matter.
    Rule("(eq (add! x y) 0)", "(eq (select (eq x 0) y 1) 0)"),
    Rule("(eq (mul! x y) 0)", "(eq (select (eq x 0) 0 y) 0)"),
]


def replace_by_tests(function: Function, costs: CostModel) -> bool:
    remove_unreachable(function)
    return Rewriter(function, RULES, ranges_of(function)).run()
