"""The programs in faults/, each of which tempts a pass or a target to do something unsound or without bound.

Each must meet its expectations from a junk start, at every level and on every machine, and cost no more than three
times what it does at -O0. A line `cost at most N` after a run is a tighter limit, for -O1 and -O2 on acc8 and reg6.
"""

import re
from pathlib import Path

import pytest

import compiler
import machine
from compiler import pipeline
from compiler.analysis.numeric.polynomials import Polynomial
from compiler.classroom import suite
from compiler.ir.operations import NATURAL_OPERATIONS, natural
from compiler.options import LEVELS, Options
from tests.support.optimiser import optimise

TASKS = {task.name: task for task in suite.tasks_to_compile(Path(__file__).with_name("faults"))}
MAX_COST = 10**8  # a program that hangs fails here


def costs(task, checked, level, target):
    code = machine.assemble(pipeline.generate(checked, Options(level, target, verify=True)).text, target)
    for run in task.expectations.runs:
        console = machine.Console.of_text(run.input)
        cost = machine.run(code, console, "loop", machine.Limits(max_cost=MAX_COST), junk=True).cost
        assert run.difference(console.output) is None, f"-O{level} on {target}, run {run.name}"
        yield cost


@pytest.mark.parametrize("name", TASKS)
def test_fault(name):
    task = TASKS[name]
    assert task.expectations.runs
    checked = pipeline.analyse(task.program.source, task.program.language)
    stated = [int(number) for number in re.findall(r"cost at most (\d+)", task.program.source.text)]
    for target in task.program.language.targets:
        found = {level: list(costs(task, checked, level, target)) for level in LEVELS}
        for level in "12s":
            limits = stated if stated and level != "s" else [3 * cost for cost in found["0"]]
            for cost, limit in zip(found[level], limits, strict=True):
                assert cost <= limit, f"-O{level} on {target}"


@pytest.mark.parametrize("name", ["slow_orbit.imp", "slow_sixth.imp"])
def test_no_polynomial_grows_without_bound(name, monkeypatch):
    multiply, products = Polynomial.__mul__, 0

    def counted(left, right):
        nonlocal products
        products += len(left.terms) * len(Polynomial.of(right).terms)
        assert products < 50_000
        return multiply(left, right)

    monkeypatch.setattr(Polynomial, "__mul__", counted)
    program = TASKS[name].program
    pipeline.generate(pipeline.analyse(program.source, program.language), Options())
    assert products > 0


def test_evaluation_divides_no_numbers_that_grow_without_bound(monkeypatch):
    def remainder(_, left, right):
        assert left.bit_length() < 5_000
        divided.append(left)
        return left % right

    divided = []
    monkeypatch.setitem(NATURAL_OPERATIONS, "mod", NATURAL_OPERATIONS["mod"]._replace(fold=remainder))
    compiler.compile(
        """PROGRAM IS p, q, r, s IN
          p := 1; q := 1; s := 0;
          FOR i FROM 1 TO 100000 DO p := p + q; q := q + p; r := q % i; s := s + r; ENDFOR
          WRITE s;
        END""",
        lang="imp",
    )
    assert len(divided) > 1_000


def test_a_nest_that_reads_nothing_becomes_a_number_when_size_matters():
    """The formulas of the inner loop are longer than it is, but the outer loops fold them."""
    nest = """PROGRAM IS q, s IN
      s := 0;
      FOR i FROM 1 TO 300 DO FOR j FROM i TO 300 DO FOR k FROM j TO 300 DO q := i * k; s := s + q; ENDFOR ENDFOR ENDFOR
      WRITE s;
    END"""
    module = pipeline.lower(pipeline.analyse(*pipeline.decode("nest.imp", nest.encode())))
    optimise(module, Options("s", "acc8"))
    (write,) = [each for block in module.main.blocks for each in block.body]
    assert natural(write.args[0]) == sum(i * sum(range(j, 301)) for i in range(1, 301) for j in range(i, 301))
