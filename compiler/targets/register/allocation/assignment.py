"""Register assignment: decide what sits in which register at every point.

No variable has a fixed register. `traces.py` finds good code for a path of blocks, but lets the first path to reach a
join or a loop's header fix the arrangement there, whatever that costs the other paths. So each such *junction* is then
reconsidered, in the order of the code: a few other arrangements are tried, the code around it is planned afresh for
each, and the lightest is kept.
"""

from __future__ import annotations

from math import fsum
from typing import NamedTuple

from compiler.targets.register.allocation import rotation
from compiler.targets.register.allocation.fitting import Fit, Fitter
from compiler.targets.register.allocation.restoring import offer_restoring
from compiler.targets.register.allocation.traces import TraceSearch
from compiler.targets.register.code import MachineBlock, MachineLoop, MachineProcedure
from compiler.targets.register.forms import FREE, Line
from compiler.targets.register.target import Registers, Target

_TRIAL_STEPS = {"0": 0, "1": 0, "2": 200, "s": 20_000}  # in operations searched
_WORTH_A_TRIAL = 0.015  # the share of a procedure's weight that the moves on a scope's edges must have
_ROUNDS = 3  # at one junction, each starting from the best of the one before


class Assigned(NamedTuple):
    """A block's code: the registers at its start, a fit for each operation, and the moves before the final jump."""

    entering: Registers
    fits: list[Fit]
    closing: list[Line]


def assign(procedure: MachineProcedure, fitter: Fitter, effort: float) -> dict[MachineBlock, Assigned]:
    """`effort`, at most 1, narrows the search for a long program. Loops of `procedure` may be written out twice."""
    target = fitter.target
    steps = _TRIAL_STEPS[target.options.level] if effort == 1 else 0
    if not steps:
        return _search(procedure.blocks, fitter, effort, steps)
    code = _search(_with_loops_together(procedure.blocks), fitter, effort, steps)
    closing = {block: each.closing for block, each in code.items()}
    sizes = {block: sum(fit.size for fit in each.fits) for block, each in code.items()}
    if loops := [loop for loop in rotation.worth_doubling(closing, sizes, target) if _can_join(loop, code, target)]:
        longer = _search(rotation.doubled(list(code), loops), fitter, effort, steps)
        code = min(code, longer, key=lambda each: _weight_of(each, target))
    procedure.blocks = list(code)
    return code


def _can_join(loop: MachineLoop, code: dict[MachineBlock, Assigned], target: Target) -> bool:
    """Whether the ways out of a loop could be joins. With no accumulator, exchanging two registers takes a third."""
    exits = [after for block in code if block.loop is loop for after in block.successors if after.loop is not loop]
    return target.has_accumulator or all(min(code[after].entering) < 0 for after in exits)


def _search(blocks: list[MachineBlock], fitter: Fitter, effort: float, steps: int) -> dict[MachineBlock, Assigned]:
    search = TraceSearch(blocks, fitter, effort)
    for block in blocks:
        offer_restoring(block, search.liveness, fitter.target)
    if steps:
        _Junctions(blocks, search, steps).reconsider()
    search.plan(blocks)
    return {
        block: Assigned(search.entering[block], search.planned[block].fits, search.closing(block)) for block in blocks
    }


def _weight_of(code: dict[MachineBlock, Assigned], target: Target) -> float:
    weight = 0.0
    for block, (_, fits, closing) in code.items():
        if len(block.operations) > 1 or len(block.successors) != 1:  # a lone jump will be threaded
            weight += target.weight(block.frequency, sum(fit.time for fit in fits), sum(fit.size for fit in fits))
        weight += _weight_of_moves(block, closing, target)
    return weight


def _weight_of_moves(block: MachineBlock, closing: list[Line], target: Target) -> float:
    jump = 1 if closing and len(block.operations) == 1 else 0  # an edge with nothing else to do now needs one
    return target.weight(block.frequency, target.time_of(closing) + jump, len(closing) + jump)


class _Junctions:
    """A junction is judged by the weight of its *scope*: its loop, or where only size counts, the whole procedure.

    `blocks` has each loop in one piece, so a scope is a range of places.
    """

    def __init__(self, blocks: list[MachineBlock], search: TraceSearch, steps: int) -> None:
        self.search, self.target, self.steps_left = search, search.target, steps
        self.blocks = blocks
        self.place = {block: place for place, block in enumerate(self.blocks)}
        self.ends: dict[MachineLoop, int] = {}
        for place, block in enumerate(self.blocks):
            self.ends.update(dict.fromkeys(_loops_around(block), place + 1))
        self.total = fsum(
            self.target.weight(block.frequency, self.target.time(form), form.size)
            for block in blocks
            for form in (operation.forms[0] for operation in block.operations)
        )

    def reconsider(self) -> None:
        for junction in self.blocks:
            if len(junction.predecessors) < 2 or self.steps_left <= 0:
                continue
            if self.target.options.for_size:
                self._improve(junction, 0, len(self.blocks))
            elif junction.loop:
                self._improve(junction, self.place[junction.loop.header], self.ends[junction.loop])

    def _improve(self, junction: MachineBlock, start: int, stop: int) -> None:
        search = self.search
        search.plan(self.blocks[:stop])
        start = max(start, min(self.place[_root(block)] for block in (junction, *junction.predecessors)))
        region = self.blocks[start:stop]
        tried = set()
        for _ in range(_ROUNDS):
            if self._closing_weight(region) <= _WORTH_A_TRIAL * self.total and not self.target.options.for_size:
                return
            before = search.entering[junction]
            tried.add(before)
            for arrangement in self._arrangements(junction):
                if arrangement not in tried and self.steps_left > 0:
                    tried.add(arrangement)
                    self._try(junction, arrangement, region)
            if search.entering[junction] == before:
                return

    def _try(self, junction: MachineBlock, arrangement: Registers, region: list[MachineBlock]) -> None:
        """Plan the region afresh, and undo that unless it weighs less. Earlier junctions keep their arrangements."""
        search = self.search
        old = search.entering.copy(), search.planned.copy()
        weight = self._weight(region)
        for block in self.blocks[self.place[region[0]] :]:
            search.planned.pop(block, None)
            if len(block.predecessors) < 2 or self.place[block] > self.place[junction]:
                search.entering.pop(block, None)
        search.entering[junction] = arrangement
        steps = search.steps
        search.plan(region)
        self.steps_left -= search.steps - steps
        if self._weight(region) >= weight:
            search.entering, search.planned = old

    def _weight(self, region: list[MachineBlock]) -> float:
        return fsum(self.search.planned[block].weight for block in region) + self._closing_weight(region)

    def _closing_weight(self, region: list[MachineBlock]) -> float:
        """Of the moves on the edges that lead to the region's junctions."""
        ways_in = [block for junction in region if len(junction.predecessors) > 1 for block in junction.predecessors]
        return fsum(_weight_of_moves(block, self.search.closing(block), self.target) for block in ways_in)

    def _arrangements(self, junction: MachineBlock) -> list[Registers]:
        """What each way in would bring if it made no moves, and with an accumulator, other variables in that."""
        search = self.search
        ways_in = [search.planned[block] for block in junction.predecessors]
        arriving = [search.kept(junction, leaving, fits[-1]) for fits, leaving, _ in ways_in]
        if not self.target.has_accumulator:
            return arriving
        current = search.entering[junction]
        wanted = [FREE, *(registers[0] for registers in arriving), *junction.operations[0].variables]
        if self.target.options.for_size:
            wanted += current
        return arriving + [
            _with_in_accumulator(registers, content)
            for registers in (current, *arriving)
            for content in wanted
            if content in registers
        ]


def _with_in_accumulator(registers: Registers, content: int) -> Registers:
    swapped = list(registers)
    if registers[0] in registers[1:]:  # a second copy may be in the accumulator only
        swapped[0] = FREE
    place = swapped.index(content)
    swapped[0], swapped[place] = content, swapped[0]
    return tuple(swapped)


def _root(block: MachineBlock) -> MachineBlock:
    """The junction, or the entry, from which branches alone lead to `block`."""
    while len(block.predecessors) == 1:
        block = block.predecessors[0]
    return block


def _loops_around(block: MachineBlock) -> list[MachineLoop]:
    """The outermost first."""
    loops, loop = [], block.loop
    while loop:
        loops.append(loop)
        loop = loop.parent
    return loops[::-1]


def _with_loops_together(blocks: list[MachineBlock]) -> list[MachineBlock]:
    place = {block: place for place, block in enumerate(blocks)}
    return sorted(blocks, key=lambda block: [*(place[loop.header] for loop in _loops_around(block)), place[block]])
