"""What `Ranges` can prove, and that all it claims about random programs comes true when they run."""

from itertools import product
from random import Random

import pytest

from compiler.analysis.numeric.linear import LinearForms
from compiler.analysis.numeric.ranges import Ranges
from compiler.ir.interpreter import interpret
from compiler.ir.nodes import Const, Instruction, Type
from compiler.ir.reader import read_module
from compiler.options import Options
from machine import Console
from tests.support.dense_programs import lowered, small_inputs
from tests.support.optimiser import run_pass


def written(text):
    """The ranges of a main function, the values that it writes, and the block of its last write."""
    function = read_module("function <main>()\n" + text.replace(";", "\n")).main
    writes = [(each.args[0], block) for block in function.blocks for each in block.body if each.op == "write"]
    return Ranges(function), [value for value, _ in writes], writes[-1][1]


COUNTER = (
    "a:; %n = read; jump -> b; b:; %i = phi [a {}], [c %j]; branch {} -> c, d; c:; %j = {}; {}; jump -> b; d:; return"
)


@pytest.mark.parametrize(
    ("text", "interval"),
    [
        ("a:; %n = read; %r = mod %n, 10; %s = mul %r, %r; write %s; return", (0, 81)),
        ("a:; %n = read; %s = add %n, 7; %q = div %s, 2; write %q; return", (3, None)),
        ("a:; %n = read; %s = add %n, 7; %q = div %s, %n; write %q; return", (0, None)),
        ("a:; %n = read; branch ne %n, 0 -> b, c; b:; write %n; return; c:; return", (1, None)),
        ("a:; %n = read; branch ne %n, 0 -> b, c; b:; jump -> c; c:; write %n; return", (0, None)),
        (COUNTER.format(3, "lt %i, 10", "add %i, 1", "write %j"), (4, 10)),
        (COUNTER.format(9, "ne %n, 0", "sub %i, 1", "write %i"), (0, 9)),
        (COUNTER.format(0, "ne %n, 0", "sub 1, %i", "write %i"), (0, 1)),
        (COUNTER.format(2, "ne %n, 0", "mul %i, %i", "write %i"), (2, None)),
    ],
)
def test_interval(text, interval):
    ranges, (value,), block = written(text)
    assert ranges.interval(value, block) == interval


@pytest.mark.parametrize(
    ("text", "strongest"),
    [
        ("a:; %n = read; %m = read; %r = mod %n, %m; write %r; write %m; return", "le"),
        ("a:; %n = read; %k = read; %m = add %k, 1; %r = mod %n, %m; write %r; write %m; return", "lt"),
        ("a:; %n = read; %d = sub %n, 1; write %d; write %n; return", "le"),
        ("a:; %n = read; %m = read; %p = mul %n, %m; write %n; write %p; return", None),
        (COUNTER.format("%n", "ne %i, 0", "sub %i, 1", "write %j; write %n"), "lt"),
        (COUNTER.format(0, "ne %i, %n", "add %i, 1", "write %i; write %n"), "lt"),
        (COUNTER.format(0, "ne %i, %n", "add %i, 2", "write %i; write %n"), None),
    ],
)
def test_comparison(text, strongest):
    ranges, values, block = written(text)
    assert next((relation for relation in ("lt", "le") if ranges.proves(relation, *values, block)), None) == strongest


def test_bounds_beyond_floats():
    ranges, (value,), block = written(f"a:; %n = read; %s = add %n, {10**400}; %p = mul %s, %s; write %p; return")
    low, high = ranges.interval(value, block)
    assert 2**64 < low <= 10**800
    assert high is None


class Watcher(Console):
    """Takes the writes that the test adds: the number of a block, then the values that claims are about there."""

    def __init__(self, given, claims):
        super().__init__()
        self.given, self.claims, self.seen = given.split(), claims, []

    def read_natural(self):
        return int(self.given.pop())

    def write_natural(self, number):
        self.seen.append(number)
        count, check = self.claims[self.seen[0]]
        if len(self.seen) > count:
            check(self.seen[1:])
            self.seen = []


def claims_about(values, block, ranges, forms):
    intervals = [ranges.interval(value, block) for value in values]
    pairs = list(product(range(len(values)), repeat=2))
    slacks = [(a, b, k) for a, b in pairs for k in (-1, 0, 1) if ranges.at_most(values[a], values[b], k, block)]
    gaps = [(a, b) for a, b in pairs if forms.at_least(forms.of(values[a]).minus(forms.of(values[b])), 1, block)]

    def check(numbers):
        assert all(low <= n <= (n if high is None else high) for n, (low, high) in zip(numbers, intervals, strict=True))
        assert all(numbers[a] <= numbers[b] + slack for a, b, slack in slacks)
        assert all(numbers[a] > numbers[b] for a, b in gaps)

    return len(values), check


@pytest.mark.parametrize("seed", range(25))
def test_claims_come_true(seed):
    random = Random(seed)
    module = lowered(random)
    run_pass("inline", module, Options())
    function = module.main
    for name in ("promote", "number_values", "simplify_flow", *["rotate_loops"] * (seed % 2)):
        run_pass(name, module, Options())
    ranges = Ranges(function)
    forms, claims, watched = LinearForms(ranges), [], {}
    for block in ranges.dominators.order:
        above = [home for home in ranges.dominators.order if ranges.dominators.dominates(home, block)]
        known = [value for home in above for value in (*home.phis, *home.body) if value.type is Type.NAT]
        values = [*known[:1], *known[-3:], *random.sample(known, 2)]
        watched[block] = [Const(len(claims)), *values]
        claims.append(claims_about(values, block, ranges, forms))
    for block in (block for each in module.functions.values() for block in each.blocks):
        block.body = [instruction for instruction in block.body if instruction.op != "write"]
        block.body += [Instruction("write", [value]) for value in watched.get(block, ())]
    for given in small_inputs(random):
        assert interpret(module, Watcher(given, claims))
