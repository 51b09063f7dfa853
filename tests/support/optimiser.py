"""Run the optimiser, or one pass of it, on a module."""

from compiler import pipeline
from compiler.ir.reader import read_module
from compiler.ir.verifier import verify
from compiler.languages import LANGUAGES
from compiler.passes import manager
from compiler.passes.scalar.simplify import simplify
from compiler.passes.table import GROUPS, PASSES, SIMPLIFY

MAIN = "function <main>()\n"


def read_ir(text):
    """Without a line `function`, the text is the body of the main function."""
    module = read_module(text if "function " in text else MAIN + text)
    verify(module)
    return module


def schedule(language, level):
    """The passes that have turns of their own, so not the simplifier's groups."""
    names = manager.scheduled(LANGUAGES[language].family.schedule, level)
    return [name for name in names if name in PASSES or name == SIMPLIFY]


def turns(module, options):
    return manager.turns(module, LANGUAGES[module.language].family.schedule, options, pipeline.cost_model(options))


def optimise(module, options, stop_after=None):
    """Returns the names of the passes that changed something."""
    taken = pipeline.run_passes(module, options, stop_after and manager.Stop(stop_after))
    return {turn.name for turn in taken if turn.changed}


def run_pass(name, module, options):
    """Returns whether the pass says that it changed anything.

    A loop pass gets canonical loops. A group of peepholes runs alone, but for the folding of constants.
    """
    functions = list(module.functions.values())
    if name not in PASSES:
        groups = GROUPS if name == SIMPLIFY else {name, "propagate_constants"}
        return sum(simplify(function, groups) for function in functions) > 0
    entry, costs = PASSES[name], pipeline.cost_model(options)
    if entry.needs_loops and name != manager.CANONICALISE:
        run_pass(manager.CANONICALISE, module, options)
    return sum(entry.run(unit, costs) for unit in ([module] if entry.whole_module else functions)) > 0
