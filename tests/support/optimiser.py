"""Run the optimiser, or one pass of it, on a module."""

from compiler import passes
from compiler.pipeline import cost_model


def optimise(module, options, stop_after=None):
    """Returns the names of the passes that changed something."""
    return passes.optimise(module, options, cost_model(options), stop_after)


def run_pass(name, module, options):
    """Returns whether the pass says that it changed anything. A loop pass gets canonical loops."""
    entry, costs = passes.PASSES[name], cost_model(options)
    if entry.needs_loops and name != "canonicalise_loops":
        run_pass("canonicalise_loops", module, options)
    units = [module] if entry.whole_module else list(module.functions.values())
    return sum(entry.run(unit, costs) for unit in units) > 0
