import pytest

import compiler
import machine


@pytest.fixture(params=["acc8", "reg6"])
def target(request):
    return request.param


@pytest.fixture
def build(target):
    """Compile imp for the target. The result runs the code, from junk, on numbers, and gives its output and cost."""

    def compile_(source, level="2", disabled=()):
        code = compiler.compile(source, lang="imp", target=target, level=level, disabled=disabled)
        program = machine.assemble(code.text, target)

        def run(*numbers):
            console = machine.Console.of_text(" ".join(map(str, numbers)))
            cost = machine.run(program, console, "loop", machine.Limits(max_cost=10**8), junk=True).cost
            return [int(word) for word in console.output.split()], cost

        return run

    return compile_
