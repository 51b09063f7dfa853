"""The simplifier on control flow that no source language can write, and with its groups switched off."""

from random import Random

import pytest

from compiler.ir.interpreter import interpret
from compiler.ir.printer import format_module
from compiler.ir.reader import read_module
from compiler.ir.verifier import verify
from compiler.options import Options
from compiler.passes.scalar.simplify import simplify
from compiler.passes.table import GROUPS
from machine import Console
from machine.errors import LimitError
from tests.support.optimiser import run_pass

MAIN = "function <main>()\n"
VARIABLES = "abc"


def random_block(random, number, last):
    """Any block may lead to any other, so there are endless loops, unreachable cycles and cycles with two ways in."""
    lines, values = [f"b{number}:"], ["0", "1", "2", "3"]
    for index in range(random.choice([0, 0, 1, 2, 4, 7])):
        name, variable = f"%t{number}_{index}", random.choice(VARIABLES)
        left, right = random.choices(values, k=2)
        kind = random.choice(["load", "load", "load", "store", "store", "write", "add", "sub", "div", "mod"])
        if kind == "store":
            lines.append(f"  store @{variable}, 0, {left}")
        elif kind == "write":
            lines.append(f"  write {left}")
        else:
            lines.append(f"  {name} = load @{variable}, 0" if kind == "load" else f"  {name} = {kind} {left}, {right}")
            values += [name] * 4
    then, otherwise = (random.randint(random.choice([0, number + 1]), last) for _ in range(2))
    relation, (left, right) = random.choice(["eq", "ne", "lt", "le"]), random.choices(values, k=2)
    branch = f"  branch {relation} {left}, {right} -> b{then}, b{otherwise}"
    return [*lines, random.choice([branch, branch, f"  jump -> b{then}"])]


def random_module(random):
    last = random.randint(2, 8)
    lines = [*(f"  local @{name}" for name in VARIABLES), "start:"]
    for name in VARIABLES:
        lines += [f"  %{name} = read", f"  store @{name}, 0, %{name}"]
    lines.append("  jump -> b0")
    for number in range(last):
        lines += random_block(random, number, last)
    lines += [f"b{last}:", "  %result = load @a, 0", "  write %result", "  return"]
    return read_module(MAIN + "\n".join(lines))


def output(module, numbers):
    """None if the run does not end soon."""
    console = Console.of_text(numbers)
    try:
        interpret(module, console, max_blocks=100)
    except LimitError:
        return None
    return console.output


@pytest.mark.parametrize("first", range(0, 400, 20))
def test_any_graph_keeps_its_meaning_and_one_run_is_enough(first):
    for seed in range(first, first + 20):
        random = Random(seed)
        module = random_module(random)
        ending = {text: result for text in ("0 1 2", "3 0 1", "5 5 9") if (result := output(module, text))}
        groups = [group for group in GROUPS if random.random() < 0.85]
        run_pass("promote", module, Options())
        simplify(module.main, groups)
        verify(module)
        assert not simplify(module.main, groups), seed
        assert {text: output(module, text) for text in ending} == ending, seed


NATURAL = MAIN + "start:\n  %n = read\n"
WORK_OF_ONE_GROUP = [
    ("propagate_constants", NATURAL + "  %x = add 2, 3\n  write %x\n  return"),
    ("remove_dead_code", NATURAL + "  %x = add %n, 3\n  return"),
    ("rewrite", NATURAL + "  %x = add %n, 0\n  write %x\n  return"),
    ("rewrite", NATURAL + "  branch lt 0, %n -> then, end\nthen:\n  write 1\n  return\nend:\n  return"),
    ("number_values", NATURAL + "  %x = add %n, 3\n  %y = add %n, 3\n  write %x\n  write %y\n  return"),
    ("simplify_flow", NATURAL + "  branch lt 0, 2 -> then, end\nthen:\n  write 1\n  return\nend:\n  return"),
    ("simplify_flow", NATURAL + "  branch eq %n, 2 -> end, end\nend:\n  return"),
    ("simplify_flow", NATURAL + "  jump -> empty\nempty:\n  jump -> end\nend:\n  return"),
    ("simplify_flow", NATURAL + "  jump -> end\nend:\n  %x = phi [start %n]\n  write %x\n  return"),
]


@pytest.mark.parametrize(("group", "text"), WORK_OF_ONE_GROUP)
def test_a_group_that_is_off_leaves_its_work_undone(group, text):
    module = read_module(text)
    before = format_module(module)
    assert not simplify(module.main, GROUPS.keys() - {group})
    assert format_module(module) == before
    assert simplify(module.main, [group])
    assert format_module(module) != before
