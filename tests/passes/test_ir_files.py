"""Each pass on the cases in `PACKAGE/PASS.ir`.

    === what the case shows | options
    the module before
    ---
    the module after, or the word `unchanged`

The options, all optional, are a level such as `-Os`, a target, and `tidy`, which clears dead code and empty blocks
after the pass. Without a line `function`, the text is the body of the main function. Modules are compared as printed,
so names are free. Course modules are also run before and after, on small inputs.

`python -m tests.passes.test_ir_files PASS` writes what the pass now gives into its file; read the difference.
"""

import sys
from pathlib import Path
from random import Random

import pytest

from compiler.ir.interpreter import interpret
from compiler.ir.printer import format_module
from compiler.ir.verifier import verify
from compiler.options import Options
from machine import Console
from machine.errors import InputError, LimitError
from tests.support.optimiser import MAIN, read_ir, run_pass

FOLDER = Path(__file__).parent


def cases(path):
    for case in path.read_text(encoding="utf-8").split("=== ")[1:]:
        heading, _, text = case.partition("\n")
        before, _, after = text.partition("\n---")
        yield heading, before.strip("\n"), after.strip("\n")


def apply(name, module, heading):
    """Returns what the pass itself said about changes."""
    words = heading.partition("|")[2].split()
    level = next((word[2:] for word in words if word.startswith("-O")), "2")
    home = "acc8" if module.language in ("imp", "alpha") else "typed"
    options = Options(level, next((word for word in words if word in ("acc8", "reg6")), home))
    said = []
    for step in [name, *["remove_dead_code", "simplify_flow"] * ("tidy" in words)]:
        said.append(run_pass(step, module, options))
        verify(module)
    return said[0] > 0


def behaviour(module):
    if module.language not in ("imp", "alpha"):
        return None
    random, outputs = Random(0), []
    for limit in (1, 2, 2, 3, 3, 4, 4, 6, 6, 12, 12, 40):
        console = Console.of_text(" ".join(str(random.randrange(limit)) for _ in range(200)))
        try:
            interpret(module, console, max_blocks=20_000)
            outputs.append(console.output)
        except (LimitError, InputError):  # a loop that goes on for ever
            outputs.append(None)
    return outputs


CASES = [
    pytest.param(path.stem, *case, id=f"{path.stem}: {case[0]}")
    for path in sorted(FOLDER.rglob("*.ir"))
    for case in cases(path)
]


@pytest.mark.parametrize(("name", "heading", "before", "after"), CASES)
def test_case(name, heading, before, after):
    module = read_ir(before)
    expected_behaviour = behaviour(module)
    changed = apply(name, module, heading)
    assert format_module(module) == format_module(read_ir(before if after == "unchanged" else after))
    assert changed or after == "unchanged"
    assert behaviour(module) == expected_behaviour


def record(name):
    path = next(FOLDER.rglob(f"{name}.ir"))
    parts = []
    for heading, before, _ in cases(path):
        module = read_ir(before)
        apply(name, module, heading)
        after = format_module(module)
        if after == format_module(read_ir(before)):
            after = "unchanged\n"
        after = after.removeprefix("module imp\n").lstrip("\n")
        if "function " not in before:
            after = after.removeprefix(MAIN)
        parts.append(f"=== {heading}\n{before}\n---\n{after}")
    path.write_text("\n".join(parts), encoding="utf-8")


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        record(argument)
