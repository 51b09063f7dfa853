"""Algebra on naturals, as a table of rules; `patterns.py` explains the notation.

Each rule holds for all naturals that meet its conditions, where `sub` stops at 0 and dividing by 0 gives 0. The tests
try every rule on all small numbers. Comparisons head towards a test against 0, the only one that the machines have.
"""

from __future__ import annotations

from compiler.passes.scalar.support.patterns import Rule, RuleSet

SUMS = [
    Rule("(add x 0)", "x"),
    Rule("(add (add! x j) k)", "(add x (add j k))"),
    Rule("(add (sub x y) y)", "x", "(le y x)"),
    Rule("(add (mul! x y) (mul! x z))", "(mul x (add y z))"),
    Rule("(sub x 0)", "x"),
    Rule("(sub x x)", "0"),
    Rule("(sub x y)", "0", "(le x y)"),
    Rule("(sub (add x y) y)", "x"),
    Rule("(sub (add x y) (add x z))", "(sub y z)"),
    Rule("(sub (add! x j) k)", "(add x (sub j k))", "(le k j)"),
    Rule("(sub (add! x j) k)", "(sub x (sub k j))", "(le j k)"),
    Rule("(sub (sub! x j) k)", "(sub x (add j k))"),
    Rule("(sub x (sub x y))", "y", "(le y x)"),
    Rule("(sub (mul! x y) (mul! x z))", "(mul x (sub y z))"),
]

PRODUCTS = [
    Rule("(mul x 0)", "0"),
    Rule("(mul x 1)", "x"),
    Rule("(mul (mul! x j) k)", "(mul x (mul j k))"),
    Rule("(div x 0)", "0"),
    Rule("(div 0 x)", "0"),
    Rule("(div x 1)", "x"),
    Rule("(div x y)", "0", "(lt x y)"),
    Rule("(div x x)", "(select (eq x 0) 0 1)"),
    Rule("(div (mul x y) y)", "(select (eq y 0) 0 x)"),
    Rule("(div (mul x j) k)", "(mul x (div j k))", "(eq (mod j k) 0)"),
    Rule("(div (mul x j) k)", "(div x (div k j))", "(eq (mod k j) 0)"),
    Rule("(div (add! (mul x y) z) y)", "(add x (div z y))", "(lt 0 y)"),
    # A product costs less than the long division whose place it takes. But dividing one long number by another may be
    # over at once, so the input must not be able to make both factors long.
    Rule("(div (div! x y) z)", "(div x (mul y z))", "(costly y) (costly z) (quick_product y z)"),
    Rule("(div (div! x j) k)", "(div x (mul j k))", "(eq (mod j 2) 0) (eq (mod k 2) 0)"),
]

REMAINDERS = [
    Rule("(mod x 0)", "0"),
    Rule("(mod 0 x)", "0"),
    Rule("(mod x 1)", "0"),
    Rule("(mod x x)", "0"),
    Rule("(mod x y)", "x", "(lt x y)"),
    Rule("(mod (mul x y) y)", "0"),
    Rule("(mod (mod x y) y)", "(mod x y)"),
    Rule("(mod (mod@ x j) k)", "(mod x k)", "(lt 0 j) (eq (mod j k) 0) (costly k)"),
    Rule("(mod (add x y) y)", "(mod x y)"),
    Rule("(mod (add (mul x y) z) y)", "(mod z y)"),
    Rule("(mod (add (mul x j) z) k)", "(mod z k)", "(eq (mod j k) 0)"),
    Rule("(mod (mul! x j) k)", "(mod (mul x (mod j k)) k)", "(lt 0 k) (le k j)"),
    Rule("(mod (add! x j) k)", "(mod (add x (mod j k)) k)", "(lt 0 k) (le k j)"),
    Rule("(mod (add! (mod! x y) z) y)", "(mod (add x z) y)"),
    # Remainders as people write them without `%`. For a divisor of 0 the product is 0, so all of `x` remains.
    Rule("(mul (div@ x y) y)", "(sub x (select (eq y 0) x (mod x y)))", "(variable y)"),
    Rule("(sub x (mul (div@ x k) k))", "(mod x k)", "(lt 0 k)"),
    Rule("(eq x (mul (div@ x k) k))", "(eq (mod x k) 0)", "(lt 0 k)"),
    Rule("(lt (mul (div@ x k) k) x)", "(ne (mod x k) 0)", "(lt 0 k)"),
    Rule("(add (mul (div x k) k) (mod x k))", "x", "(lt 0 k)"),
]

COMPARISONS = [
    Rule("(lt 0 x)", "(ne x 0)"),
    Rule("(lt x 1)", "(eq x 0)"),
    Rule("(eq (sub! x y) 0)", "(le x y)"),
    Rule("(eq (mul x y) 0)", "(eq x 0)", "(lt 0 y)"),
    Rule("(eq (div! x y) 0)", "(lt x y)", "(costly y) (lt 0 y)"),
    Rule("(eq (add! x j) k)", "(eq x (sub k j))", "(le j k)"),
    Rule("(eq (mul! x j) k)", "(eq x (div k j))", "(lt 0 j) (eq (mod k j) 0)"),
    Rule("(eq (add x y) (add x z))", "(eq y z)", "(not_stepped y x) (not_stepped z x)"),
    Rule("(eq (add x y) x)", "(eq y 0)"),
    Rule("(eq (sub x y) x)", "(eq y 0)", "(le y x)"),
    # Equality takes two subtractions; where one side is known not to be greater, it takes one.
    Rule("(eq x y)", "(le y x)", "(nonzero x) (nonzero y) (le x y)"),
    Rule("(lt (add x y) (add x z))", "(lt y z)", "(not_stepped y x) (not_stepped z x)"),
    Rule("(lt x (add x y))", "(ne y 0)"),
    Rule("(lt (sub x y) x)", "(ne y 0)", "(le y x)"),
    Rule("(lt x (add! y 1))", "(le x y)"),
    Rule("(lt (sub! x 1) y)", "(le x y)", "(lt 0 y)"),
    Rule("(lt (add! x j) k)", "(lt x (sub k j))"),
    Rule("(lt k (add! x j))", "(lt (sub k j) x)", "(le j k)"),
    Rule("(lt (mul! x j) k)", "(le x (div (sub k 1) j))", "(lt 0 j) (lt 0 k)"),
    Rule("(lt k (mul! x j))", "(lt (div k j) x)", "(lt 0 j)"),
    Rule("(lt (mul! x x) k)", "(le x (root (sub k 1)))", "(lt 0 k)"),
    Rule("(lt k (mul! x x))", "(lt (root k) x)"),
    Rule("(lt (div! x y) k)", "(lt x (mul y k))", "(costly y) (lt 0 y)"),
    Rule("(lt k (div! x y))", "(le (mul y (add k 1)) x)", "(costly y) (lt 0 y)"),
    Rule("(lt (div! x y) y)", "(lt x (mul y y))", "(lt 0 y) (quick_product y y)"),
]

RULES = [*SUMS, *PRODUCTS, *REMAINDERS, *COMPARISONS]
ALL_RULES = RuleSet(RULES)
LOCAL_RULES = RuleSet(rule for rule in RULES if rule.is_local)
