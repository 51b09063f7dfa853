"""Run a schedule over a module, one step at a time.

After each pass come the steps that tidy up behind it: in a phase that keeps loops `canonicalise_loops`, and then the
simplifier. A step is skipped on a function where it found nothing last time, if nothing has changed since.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from time import perf_counter
from typing import NamedTuple

from compiler.analysis.costs import CostModel
from compiler.ir.nodes import Function, Module
from compiler.options import Options
from compiler.passes.schedule import SCHEDULES, Phase
from compiler.passes.table import GROUPS, PASSES, SIMPLIFY

CANONICALISE = "canonicalise_loops"


class Step(NamedTuple):
    """A place in a schedule: a pass, or the simplifier."""

    name: str
    phase: Phase


class Turn(NamedTuple):
    """What one step did, and the time that it took."""

    name: str
    changed: bool
    seconds: float


class Stop(NamedTuple):
    """A step, as the `number`-th turn of a pass."""

    name: str
    number: int = 1


class PassError(AssertionError):
    """With `verify`, a pass left something that it should not have. That is a fault in frugalc."""


def steps(family: str, level: str) -> list[Step]:
    """Every step of a schedule, in order."""
    result: list[Step] = []
    kept_loops = False
    for phase in SCHEDULES[family][level]:
        if phase.keeps_loops and not kept_loops:
            result.append(Step(CANONICALISE, phase))
        elif kept_loops and not phase.keeps_loops:
            result.append(Step(SIMPLIFY, phase))  # to remove the empty preheaders and latches
        kept_loops = phase.keeps_loops
        for name in phase.passes:
            result.append(Step(name, phase))
            if phase.keeps_loops:
                result.append(Step(CANONICALISE, phase))
            if phase.simplifies:
                result.append(Step(SIMPLIFY, phase))
    return result


def scheduled(family: str, level: str) -> list[str]:
    """The passes of a schedule in order, with the steps that follow every pass named once, where they first run."""
    names: list[str] = []
    for name, _ in steps(family, level):
        if name in (SIMPLIFY, CANONICALISE) and name in names:
            continue
        names.append(name)
        if name == SIMPLIFY:
            names += [group for group in GROUPS if group not in PASSES]
    return names


def optimise(module: Module, family: str, options: Options, costs: CostModel, last: Stop | None = None) -> list[Turn]:
    """Rewrite the module, as far as the step `last`."""
    taken: list[Turn] = []
    seen = 0
    for turn in turns(module, family, options, costs):
        taken.append(turn)
        if last is not None and turn.name == last.name:
            seen += 1
            if seen == last.number:
                break
    return taken


def turns(module: Module, family: str, options: Options, costs: CostModel) -> Iterator[Turn]:
    """Rewrite the module, and pause after each step."""
    manager = _Manager(module, options, costs)
    for name, phase in steps(family, options.level):
        turn = Turn(name, False, 0.0) if name in options.disabled else manager.run(name, phase)
        if turn.changed and options.verify:
            manager.verify(name)
        yield turn


class _Manager:
    """Runs single steps, and remembers which it can skip."""

    def __init__(self, module: Module, options: Options, costs: CostModel) -> None:
        self.module = module
        self.costs = costs
        self.groups = GROUPS.keys() - options.disabled
        self.keeps_loops = False
        # For each function and for the module, the steps that have nothing to do there.
        self.settled: defaultdict[Function | Module, set[str]] = defaultdict(set)

    def run(self, name: str, phase: Phase) -> Turn:
        if self.keeps_loops and not phase.keeps_loops:
            for function in filter(_may_repeat, self.module.functions.values()):
                self.settled[function].discard(SIMPLIFY)  # its empty preheaders and latches may go now
        self.keeps_loops = phase.keeps_loops
        whole_module = name != SIMPLIFY and PASSES[name].whole_module
        units: list[Function | Module] = [self.module] if whole_module else [*self.module.functions.values()]
        units = [unit for unit in units if name not in self.settled[unit]]
        if not units:
            return Turn(name, False, 0.0)
        began, changed = perf_counter(), False
        for unit in units:
            if self._run_on(name, unit):
                self._note_change(name, unit)
                changed = True
            else:
                self.settled[unit].add(name)
        return Turn(name, changed, perf_counter() - began)

    def _note_change(self, name: str, unit: Function | Module) -> None:
        """Steps that had nothing to do on the unit, or on the module, may now have."""
        if isinstance(unit, Module):
            self.settled.clear()
        elif name == CANONICALISE:  # its empty blocks give work to no pass but those that waited for them
            self.settled[unit] = {CANONICALISE, *(each for each in self.settled[unit] if not _is_loop_pass(each))}
        else:
            self.settled.pop(self.module, None)
            self.settled[unit] = set()
        if name == SIMPLIFY:  # it runs until nothing is left to do, and leaves loops in the form that they had
            self.settled[unit] = {SIMPLIFY, CANONICALISE} if self.keeps_loops else {SIMPLIFY}

    def _run_on(self, name: str, unit: Function | Module) -> bool:
        if name == SIMPLIFY:
            from compiler.passes.scalar.simplify import simplify

            assert isinstance(unit, Function)
            return bool(self.groups) and simplify(unit, self.groups, self.keeps_loops)
        entry = PASSES[name]
        return (not entry.needs_loops or _may_repeat(unit)) and entry.run(unit, self.costs)

    def verify(self, name: str) -> None:
        from compiler.ir.verifier import verify

        try:
            verify(self.module)
        except Exception as error:
            raise PassError(f"the pass {name} broke the IR: {error}") from error
        if name == SIMPLIFY and any(self._run_on(SIMPLIFY, function) for function in self.module.functions.values()):
            raise PassError("the simplifier's worklist missed an instruction that could be improved")


def _is_loop_pass(name: str) -> bool:
    return name in PASSES and PASSES[name].needs_loops


def _may_repeat(unit: Function | Module) -> bool:
    """Whether any code may run twice: in a loop, or in a procedure that was not inlined."""
    if isinstance(unit, Module):
        return len(unit.functions) > 1 or _may_repeat(unit.main)
    place = {block: number for number, block in enumerate(unit.blocks)}
    # In any order of the blocks, a cycle has an edge that does not lead forwards.
    return any(place[target] <= place[block] for block in unit.blocks for target in block.successors)
