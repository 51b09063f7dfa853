"""The programs in faults/, each of which tempts a pass or a target to do something unsound or without bound.

Each must meet its expectations from a junk start, at every level and on every machine, and cost no more than three
times what it does at -O0. A line `cost at most N` after a run is a tighter limit, for -O1 and -O2 on acc8 and reg6.
"""

import re
from pathlib import Path

import pytest

import machine
from compiler import pipeline
from compiler.classroom import suite
from compiler.ir.polynomials import Polynomial
from compiler.options import LEVELS, Options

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
