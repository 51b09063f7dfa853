"""Decide what waits in memory, so that no point has more variables than registers.

1. A *gap* is a connected part of a variable's life between the places that mention it, cut where a loop that mentions
   it begins or ends. Gaps get registers in order of what they save for each crowded point that they cover.
2. Each variable that did not get all it wanted then has its reloads and spills placed exactly (see `residence.py`).
3. A variable that would be cheaper to compute again than to load is replaced (`recomputing.py`), and 1 and 2 repeated.
4. While the budget lasts, a variable that still costs something tries to take the place of each rival in turn.

On reg6 a spill needs a register for its address. One is first kept free everywhere, and then, if that gains, only
where the spills went.

A constant is never spilled, and its reload is the code that builds it.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import accumulate
from math import fsum

from compiler.targets.register import patterns
from compiler.targets.register.allocation.pressure import Event, Passage, Pressure
from compiler.targets.register.allocation.recomputing import recompute
from compiler.targets.register.allocation.residence import (
    Price,
    Residence,
    is_current,
    junction_after,
    junction_before,
    settle,
)
from compiler.targets.register.code import Kind, MachineBlock, MachineLoop, MachineOperation, MachineProcedure
from compiler.targets.register.constants import build_time
from compiler.targets.register.forms import literal
from compiler.targets.register.target import Target

_PointRanges = list[tuple[int, int]]
_CROWDED_SIZE = 0.04  # the length that a crowded point counts for, beside its frequency
_SPILL_SHARE = 0.7  # of a spill, which a gap is guessed to save as well in a loop that sets the variable
_TRIES_WITH_FEWER_SPARES = 3
_EVICTION_STEPS = {"0": 0, "1": 0, "2": 1500, "s": 12_000}  # in blocks of lives settled


def spill(procedure: MachineProcedure, target: Target, effort: float, thorough: bool) -> None:
    """`effort`, at most 1, is this procedure's share of the budget. Unless `thorough`, no variable is settled twice."""
    spiller = _Spiller(procedure, target)
    spiller.share_out(thorough)
    costs = {variable: residence.cost for variable, residence in spiller.residences.items() if residence.cost}
    if thorough and costs and target.options.level != "0" and recompute(procedure, costs, target):
        spiller = _Spiller(procedure, target)
        spiller.share_out(thorough)
    steps = _EVICTION_STEPS[target.options.level] * effort
    if target.addresses_in_registers and target.options.level == "2" and thorough and spiller.pressure.crowded:
        spiller = _with_fewer_spares(spiller)
    spiller.evict_rivals(steps)
    spiller.rewrite()


def _with_fewer_spares(cautious: _Spiller) -> _Spiller:
    """Try keeping a register for an address only where spills turn out to go. Each try adds the newest such points."""
    points = cautious.spill_points()
    for _ in range(_TRIES_WITH_FEWER_SPARES):
        spiller = _Spiller(cautious.procedure, cautious.target, points)
        spiller.share_out(thorough=True)
        if spiller.cost() >= cautious.cost():
            break
        if spiller.can_spill():
            return spiller
        points = points | spiller.spill_points()
    return cautious


class _Spiller:
    def __init__(self, procedure: MachineProcedure, target: Target, spills_at: set[int] | None = None) -> None:
        self.procedure, self.target, self.spills_at = procedure, target, spills_at
        self.pressure = Pressure(procedure, target, spills_at)
        self.residences: dict[int, Residence] = {}
        self.settled: dict[int, list[Residence]] = defaultdict(list)  # every answer so far, since most recur
        length = 3 if target.addresses_in_registers else 2  # of a load or store, with what makes way for it
        self.cell_price = Price(target.costs.machine.memory_time, target.price * length)
        weights = [0.0] * len(self.pressure.room)
        for point, frequency in self.pressure.crowded:
            weights[point] = target.weight(frequency, 1, _CROWDED_SIZE)
        self.crowding = [0.0, *accumulate(weights)]  # running totals, over the crowded points

    def cost(self) -> float:
        return fsum(residence.cost for residence in self.residences.values())

    def spill_points(self) -> set[int]:
        first = self.pressure.first_point
        return {first[block] + 2 * index for each in self.residences.values() for block, index in each.spills}

    def can_spill(self) -> bool:
        """Whether every spill finds a register for its address."""
        if self.spills_at is None:
            return True
        return all(self.pressure.room[point] > 0 for point in self.spill_points() - self.spills_at)

    def _crowded(self, ranges: Iterable[tuple[int, int]]) -> float:
        return fsum(self.crowding[stop] - self.crowding[start] for start, stop in ranges)

    def _reload_price(self, variable: int) -> Price:
        if variable not in self.procedure.constants:
            return self.cell_price
        length = build_time(self.procedure.constants[variable])
        # Less than all of the time is saved by a register, since a constant there often has to be copied.
        return Price(max(length - 4, length / 2), self.target.price * length)

    def _take(self, ranges: _PointRanges, count: int) -> None:
        """Take `count` registers at each of the points; -1 gives one back."""
        room = self.pressure.room
        for start, stop in ranges:
            for point in range(start, stop):
                room[point] -= count

    def _settle(self, variable: int) -> None:
        pressure, earlier = self.pressure, self.settled[variable]
        residence = next((each for each in earlier if is_current(each, pressure)), None)
        if residence is None:
            residence = settle(pressure.lives[variable], pressure, self._reload_price(variable), self.cell_price)
            earlier.append(residence)
        self.residences[variable] = residence
        self._take(residence.held, 1)

    def share_out(self, thorough: bool) -> None:
        """Grant the gaps, best first, and then settle each variable that was denied one."""
        room, lives = self.pressure.room, self.pressure.lives
        granted: dict[int, _PointRanges] = {}
        gaps: list[tuple[float, int, _PointRanges]] = []
        for variable, life in lives.items():
            if self._crowded(_points(life)):
                granted[variable] = []
                gaps += [(saving, variable, ranges) for saving, ranges in self._gaps(variable, life)]
            else:
                self._take(_points(life), 1)
                if _uses_cell(life):
                    granted[variable] = _points(life)
        gaps.sort(key=lambda gap: -gap[0] / (self._crowded(gap[2]) or 1e-9))
        denied: dict[int, float] = {}
        for saving, variable, ranges in gaps:
            fitting = [(start, stop) for start, stop in ranges if min(room[start:stop]) > 0]
            self._take(fitting, 1)
            granted[variable] += fitting
            if len(fitting) < len(ranges):
                denied[variable] = denied.get(variable, 0) + saving

        # The first round gives back what is of no use to its holder, and the second lets others have that.
        order = sorted(granted, key=lambda variable: denied.get(variable, 0))
        for variable in order:
            if variable in denied or _uses_cell(lives[variable]):
                self._take(granted[variable], -1)
                self._settle(variable)
            else:
                self.residences[variable] = Residence(0, granted[variable], [], [], [])
        if thorough:
            for variable in filter(denied.__contains__, reversed(order)):
                self._take(self.residences[variable].held, -1)
                self._settle(variable)

    def _gaps(self, variable: int, life: list[Passage]) -> list[tuple[float, _PointRanges]]:
        """Each gap's points, with a guess at what holding the variable there saves."""
        mentioning: set[MachineLoop | None] = {None}
        changing: set[MachineLoop | None] = set()
        for block, _, stretches in life:
            if any(stretch.event is not Event.LEAVE for stretch in stretches):
                _add_with_parents(mentioning, block.loop)
            if any(stretch.event is Event.SET for stretch in stretches):
                changing.add(block.loop)
        nearest: dict[MachineLoop | None, MachineLoop | None] = {loop: loop for loop in mentioning}

        def scope(block: MachineBlock) -> MachineLoop | None:
            """The innermost loop around the block that mentions the variable."""
            loop, walked = block.loop, []
            while loop and loop not in nearest:
                walked.append(loop)
                loop = loop.parent
            nearest.update(dict.fromkeys(walked, nearest[loop]))
            return nearest[loop]

        merged: dict[Hashable, Hashable] = {}  # union-find over the stretches that meet at junctions

        def root(key: Hashable) -> Hashable:
            while key in merged:
                merged[key] = merged.get(merged[key], merged[key])
                key = merged[key]
            return key

        reload = self._reload_price(variable)
        parts: list[tuple[Hashable, float, int, int]] = []
        for block, enters, stretches in life:
            price = reload.at(block)
            if scope(block) in changing:
                price += self.cell_price.at(block) * _SPILL_SHARE
            for place, (start, stop, event, _) in enumerate(stretches):
                key: Hashable = (*junction_before(block), scope(block)) if enters and not place else start
                saving = price if event is Event.USE else 0
                if event is Event.LEAVE:
                    first, second = root(key), root((*junction_after(block), scope(block)))
                    if first != second:
                        merged[first] = second
                    following = block.successors[0]
                    saving = price if following.is_header and scope(following) is not scope(block) else 0
                if start < stop:
                    parts.append((key, saving, start, stop))
        gaps: dict[Hashable, tuple[list[float], _PointRanges]] = {}
        for key, saving, start, stop in parts:
            savings, ranges = gaps.setdefault(root(key), ([], []))
            savings.append(saving)
            ranges.append((start, stop))
        return [(fsum(savings), ranges) for savings, ranges in gaps.values()]

    def evict_rivals(self, steps: float) -> None:
        """Let each variable that costs something go before a rival, and keep the outcome if the two cost less."""
        lives, residences = self.pressure.lives, self.residences
        rivals = [variable for variable in residences if self._crowded(_points(lives[variable]))]
        for variable in sorted(rivals, key=lambda variable: -residences[variable].cost):
            if steps < 0 or not residences[variable].cost:
                continue
            lacking = self._lacking(variable)
            for rival in rivals:
                before = residences[variable], residences[rival]
                steps -= 1
                if steps < 0 or not before[0].cost:
                    break
                if rival == variable or not _covers_any(before[1].held, lacking):
                    continue
                steps -= len(lives[variable]) + len(lives[rival])
                self._take(before[0].held + before[1].held, -1)
                self._settle(variable)
                if residences[variable].cost < before[0].cost:
                    self._settle(rival)
                    is_cheaper = residences[variable].cost + residences[rival].cost < before[0].cost + before[1].cost
                    if is_cheaper and self.can_spill():
                        lacking = self._lacking(variable)
                        continue
                    self._take(residences[rival].held, -1)
                self._take(residences[variable].held, -1)
                self._take(before[0].held + before[1].held, 1)
                residences[variable], residences[rival] = before

    def _lacking(self, variable: int) -> list[int]:
        """The points of a variable's life, in order, at which others hold every register."""
        room = self.pressure.room
        full = {
            point
            for start, stop in _points(self.pressure.lives[variable])
            for point in range(start, stop)
            if room[point] <= 0
        }
        for start, stop in self.residences[variable].held:
            full.difference_update(range(start, stop))
        return sorted(full)

    def rewrite(self) -> None:
        """Insert the spills and reloads, and drop the declarations of constants."""
        spills: dict[tuple[MachineBlock, int], list[int]] = {}
        reloads: dict[tuple[MachineBlock, int], list[int]] = {}
        for variable, residence in self.residences.items():
            for places, variables in ((residence.spills, spills), (residence.reloads, reloads)):
                for place in places:
                    variables.setdefault(place, []).append(variable)
        changing = {block for block, _ in (*spills, *reloads)}
        for block in self.procedure.blocks:
            if block not in changing and not self.procedure.constants:
                continue
            operations: list[MachineOperation] = []
            for index, operation in enumerate(block.operations):
                for variable in spills.get((block, index), ()):
                    span = block.operations[max(index - 1, 0)].span or operation.span
                    operations.append(MachineOperation((), [variable], [], span, Kind.SPILL, variable))
                # What the operation wants in the accumulator is loaded last.
                for variable in sorted(reloads.get((block, index), ()), key=operation.works_on):
                    if variable in self.procedure.constants:
                        number = literal(self.procedure.constants[variable])
                        operations.append(MachineOperation(patterns.COPY, [number], [variable], operation.span))
                    else:
                        operations.append(MachineOperation((), [], [variable], operation.span, Kind.RELOAD, variable))
                if operation.kind is not Kind.DECLARE:
                    operations.append(operation)
            block.operations = operations


def _points(life: list[Passage]) -> _PointRanges:
    return [(start, stop) for passage in life for start, stop, _, _ in passage.stretches if start < stop]


def _covers_any(ranges: _PointRanges, points: list[int]) -> bool:
    return any(bisect_left(points, start) < bisect_left(points, stop) for start, stop in ranges)


def _uses_cell(life: list[Passage]) -> bool:
    return any(stretch.event in (Event.USE_CELL, Event.SET_CELL) for passage in life for stretch in passage.stretches)


def _add_with_parents(loops: set[MachineLoop | None], loop: MachineLoop | None) -> None:
    while loop and loop not in loops:
        loops.add(loop)
        loop = loop.parent
