"""The optimiser: run a level's list of passes over a module.

A pass is a function of a function (or of the module) and the options, and says whether it changed anything. The lists
in `levels.py` name the tidying passes many times; a pass is skipped where it found nothing last time and nothing has
changed since.
"""

from __future__ import annotations

from compiler.analysis.costs import CostModel
from compiler.ir.nodes import Function, Module
from compiler.options import Options
from compiler.passes.schedule import PASSES, RETIRED, schedule

__all__ = ["PASSES", "RETIRED", "optimise", "schedule"]

LARGE = 4_000  # instructions
RATION = 4  # in a large program a rationed pass takes one turn in this many, its last among them


def optimise(module: Module, options: Options, costs: CostModel, stop_after: str | None = None) -> set[str]:
    """Rewrite `module`, and name the passes that did something. `stop_after` means that pass's first turn."""
    active = set()
    settled: dict[Function | Module, set[str]] = {}
    names = schedule(module.language, options.level)
    for place, name in enumerate(names):
        is_off_turn = PASSES[name].is_rationed and names[place + 1 :].count(name) % RATION and _is_large(module)
        if name not in options.disabled and not is_off_turn and _run(name, module, options, costs, settled):
            active.add(name)
        if name == stop_after:
            break
    return active


def _is_large(module: Module) -> bool:
    blocks = (block for function in module.functions.values() for block in function.blocks)
    return sum(len(block.phis) + len(block.body) + 1 for block in blocks) > LARGE


def _may_repeat(unit: Function | Module) -> bool:
    """Whether any code may run twice: in a loop, or in a procedure that was not inlined."""
    if isinstance(unit, Module):
        return len(unit.functions) > 1 or _may_repeat(unit.main)
    place = {block: number for number, block in enumerate(unit.blocks)}
    # In any order of the blocks, a cycle has an edge that does not lead forwards.
    return any(place[target] <= place[block] for block in unit.blocks for target in block.successors)


def _run(
    name: str, module: Module, options: Options, costs: CostModel, settled: dict[Function | Module, set[str]]
) -> bool:
    """Run one pass. `settled` holds, for each function and for the module, the passes that have nothing to do there."""
    entry = PASSES[name]
    units: list[Function | Module] = [module] if entry.whole_module else [*module.functions.values()]
    changed = False
    for unit in units:
        if name in settled.setdefault(unit, set()):
            continue
        if (entry.needs_loops and not _may_repeat(unit)) or not entry.run(unit, costs):
            settled[unit].add(name)
            continue
        changed = True
        if entry.whole_module:
            settled.clear()
        settled.pop(unit, None)
        settled.pop(module, None)
    if changed and options.verify:
        from compiler.ir.verifier import verify

        try:
            verify(module)
        except Exception as error:
            raise AssertionError(f"the pass {name} broke the IR: {error}") from error
    return changed
