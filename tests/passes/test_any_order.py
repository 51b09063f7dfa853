"""The passes that are not about loops keep a program's meaning in whatever order they run.

The oracle is the IR interpreter on the module as it was lowered.
"""

from random import Random

from compiler.ir.interpreter import interpret
from compiler.ir.printer import format_module
from compiler.ir.reader import read_module
from compiler.ir.verifier import verify
from compiler.options import Options
from machine import Console
from tests.support.dense_programs import lowered, small_inputs
from tests.support.optimiser import run_pass

NAMES = [
    *["apply_ranges", "combine_linear", "compute_maxima", "exit_early", "forward_loads", "inline"],
    *["merge_arms", "number_values", "order_instructions", "pair_divisions", "pass_by_value", "promote"],
    *["propagate_constants", "prune_arguments", "remove_dead_code", "remove_dead_stores"],
    *["rewrite", "rotate_loops", "simplify_flow", "sink", "thread_jumps"],
]


def outputs(module, inputs):
    consoles = [Console.of_text(given) for given in inputs]
    for console in consoles:
        interpret(module, console)
    return [console.output for console in consoles]


def check(seed):
    random = Random(seed)
    module, inputs = lowered(random), small_inputs(random)
    expected = outputs(module, inputs)
    options = Options(random.choice("22s"))
    start = ["promote", "propagate_constants", "simplify_flow", "number_values"] * (seed % 4 > 0)
    fired = set()
    for name in [*start, *random.sample(NAMES, len(NAMES)), *start, *random.sample(NAMES, len(NAMES))]:
        before = format_module(module)
        if run_pass(name, module, options):
            fired.add(name)
            verify(module)
            assert outputs(module, inputs) == expected, (
                f"seed {seed}: {name} changed\n{before}\ninto\n{format_module(module)}"
            )
    assert format_module(read_module(format_module(module))) == format_module(module)
    return fired


def test_any_order_of_passes_keeps_the_output():
    fired = set().union(*map(check, range(32)))
    assert len(fired) >= len(NAMES) - 2, f"the programs no longer exercise {set(NAMES) - fired}"
