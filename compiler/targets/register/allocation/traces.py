"""Choose the fits for one path of blocks after another, by a search over what sits in which register.

The blocks are cut into *traces*, the likeliest paths first, and each trace is walked while keeping the few lightest
arrangements of the registers (a beam search). Unless its arrangement is settled beforehand, a join takes that of the
first trace to reach it, and every later arrival pays for the moves that restore it. So on acc8 a `SWP` is just a
renaming that is undone only if a loop requires it, and a loop is tried with each likely variable starting in the
accumulator.
"""

from __future__ import annotations

from collections import Counter
from math import inf
from operator import attrgetter, itemgetter
from typing import NamedTuple

from compiler.targets.register.allocation.fitting import Fit, Fitter
from compiler.targets.register.allocation.liveness import Liveness, in_registers
from compiler.targets.register.code import MachineBlock, MachineOperation
from compiler.targets.register.forms import FREE, NONE, Line, literal
from compiler.targets.register.target import Registers


class _Beam(NamedTuple):
    """How widely a level searches."""

    in_loops: int  # how many paths are kept
    outside_loops: int
    margin: int  # in moves; a path that is further behind the best is dropped
    starts: int  # how many variables are tried in the accumulator at a loop's header


_BEAMS = {"0": _Beam(1, 1, 0, 0), "1": _Beam(2, 2, 4, 3), "2": _Beam(4, 2, 2, 2), "s": _Beam(10, 10, 5, 3)}
_MOVE_TIME = 4  # about what it will cost to bring a stray variable home


class Planned(NamedTuple):
    """A fit for each operation of a block, the registers after the last, and the weight of them all."""

    fits: list[Fit]
    leaving: Registers
    weight: float


# Paths are made by the thousand, so they are plain tuples.
_Trail = tuple[Fit, Registers, "_Trail"] | None  # the latest fit, the registers after it, and the trail before it
_Path = tuple[float, Registers, _Trail]  # its weight, and the registers now
_Hints = dict[int, int]  # the register in which later code would like each variable
_first, _registers, _size = itemgetter(0), itemgetter(1), attrgetter("size")


class TraceSearch:
    """`entering` has the arrangement at the start of each block that is settled, and `planned` the blocks with code.

    `effort`, at most 1, narrows the search for a long program. `steps` counts the operations searched.
    """

    def __init__(self, blocks: list[MachineBlock], fitter: Fitter, effort: float) -> None:
        self.fitter, self.target = fitter, fitter.target
        self.beam = _BEAMS[self.target.options.level]
        self.width = max(1, round(self.beam.in_loops * effort))
        self.liveness = Liveness(blocks, in_registers)
        self.live_after = {block: self.liveness.after_each(block) for block in blocks}
        self.entering: dict[MachineBlock, Registers] = {}
        self.planned: dict[MachineBlock, Planned] = {}
        self.steps = 0

    def plan(self, blocks: list[MachineBlock]) -> None:
        """Plan those of the blocks that have no code yet. A trace may run on into others of the same loop."""
        for block in blocks:
            if block not in self.planned:
                self._plan_trace(block)

    def closing(self, block: MachineBlock) -> list[Line]:
        """The moves at the end of a block that bring about the arrangement of the next, if that is settled."""
        if len(block.successors) != 1 or block.successors[0] not in self.entering:
            return []
        return self._shuffle(self.planned[block].leaving, self.entering[block.successors[0]])

    def _shuffle(self, registers: Registers, goal: Registers) -> list[Line]:
        return [] if registers == goal else self.target.shuffle(registers, goal)

    def _plan_trace(self, first: MachineBlock) -> None:
        source = None  # the busiest way in that is planned
        for block in first.predecessors:
            if block in self.planned and (source is None or block.frequency > source.frequency):
                source = block
        trace = self._trace(first)
        if first in self.entering:
            arriving = self.entering[first]
            starts = [arriving]
        else:
            arriving = (FREE,) * self.target.registers
            if source:
                arriving = self.kept(first, self.planned[source].leaving, self.planned[source].fits[-1])
            starts = self._starts(trace, arriving)
        least, registers, trail = inf, arriving, None
        for start in starts:
            self.entering[first] = start
            weight = 0.0
            if moves := self._shuffle(arriving, start):
                weight = self.target.weight(source.frequency if source else 1, self.target.time_of(moves), len(moves))
            path = self._search(trace, (weight, start, None), least)
            if path and path[0] < least:
                least, registers, trail = path[0], start, path[2]
        self._record(trace, registers, trail)

    def _record(self, trace: list[MachineBlock], registers: Registers, trail: _Trail) -> None:
        """Settle the blocks of a trace as the winning path has them. It started from `registers`."""
        steps = []  # last first
        while trail:
            steps.append(trail)
            trail = trail[2]
        fits: list[Fit] = []
        for block in trace:
            self.entering[block] = self.kept(block, registers, fits[-1]) if fits else registers
            own = [steps.pop() for _ in block.operations]
            fits, registers = list(map(_first, own)), own[-1][1]
            weight = self.target.weight(block.frequency, sum(map(_first, fits)), sum(map(_size, fits)))
            self.planned[block] = Planned(fits, registers, weight)

    def _trace(self, block: MachineBlock) -> list[MachineBlock]:
        """The likeliest way on from `block`, up to a block that is done or to the edge of a loop."""
        trace = {block: None}  # a cycle with two ways in has no header to stop at
        while True:
            likeliest, busiest = None, -inf
            for flow, successor in zip(block.flows, block.successors, strict=True):
                if successor.loop is block.loop and flow > busiest:
                    likeliest, busiest = successor, flow
            if likeliest is None or likeliest in trace or likeliest in self.entering or likeliest.is_header:
                return list(trace)
            block = likeliest
            trace[block] = None

    def kept(self, block: MachineBlock, registers: Registers, last: Fit) -> Registers:
        """What is left at the start of `block` of the `registers` after the fit `last`.

        A branch may have found a free register to be zero. A join keeps no constants and no second copies.
        """
        live = self.liveness.entering[block]
        if len(block.predecessors) == 1:
            kept = [content if content < 0 or content in live else FREE for content in registers]
            zero = last.form.zeros[block.predecessors[0].successors.index(block)]
            if zero != NONE and kept[register := last.slots.index(zero)] < 0:
                kept[register] = literal(0)
            return tuple(kept)
        kept = [content if content in live else FREE for content in registers]
        return (FREE, *kept[1:]) if kept[0] in kept[1:] else tuple(kept)

    def _starts(self, trace: list[MachineBlock], arriving: Registers) -> list[Registers]:
        """The arrangements to try at the start of a trace. At a header, all that matters is the accumulator."""
        if not (trace[0].is_header and self.target.has_accumulator and self.width > 1):
            return [arriving]
        parked = list(arriving)
        if FREE in parked[1:]:
            parked[parked.index(FREE, 1)], parked[0] = parked[0], FREE
        starts = [arriving, tuple(parked)]
        worked = Counter(
            use
            for block in trace
            for operation in block.operations
            for use in operation.uses
            if use >= 0 and use in arriving and operation.forms[0].accumulator >= 0
        )
        opening = [use for operation in trace[0].operations[:2] for use in operation.uses if use in worked]
        ending = [use for block in trace[::-1] for operation in block.operations[::-1] for use in operation.uses]
        likely = [
            *opening[:1],
            *[use for use in ending if use in worked][:1],
            *(use for use, _ in worked.most_common()),
        ]
        for variable in list(dict.fromkeys(likely))[: self.beam.starts]:
            swapped = list(arriving)
            swapped[arriving.index(variable)], swapped[0] = arriving[0], variable
            starts.append(tuple(swapped))
            if parked[0] == FREE and variable in opening:
                starts.append((variable, *parked[1:]))
        return list(dict.fromkeys(starts))

    def _search(self, trace: list[MachineBlock], start: _Path, bound: float) -> _Path | None:
        """The lightest path through the trace, or None as soon as it is clear that none weighs less than `bound`."""
        paths = [start]
        width = self.width if trace[0].loop else min(self.width, self.beam.outside_loops)
        hints, binding = self._hints(trace)
        for block in trace:
            if block is not trace[0]:
                paths = [(weight, self.kept(block, held, trail[0]), trail) for weight, held, trail in paths if trail]
            self.steps += len(block.operations)
            for operation, live in zip(block.operations, self.live_after[block], strict=True):
                paths = self._extend(paths, operation, live, hints.pop(), block.frequency, width, binding)
            if len(paths) == 1 and self.width == 1:
                continue  # a lone path with no rival start needs no exact weight
            for successor, flow in zip(block.successors, block.flows, strict=True):
                if goal := self._goal_behind(successor):
                    paths = [self._restoring(path, goal, flow) for path in paths]
            paths = [path for path in paths if path[0] < bound]
            if not paths:
                return None
        return min(paths, key=_first)

    def _extend(
        self,
        paths: list[_Path],
        operation: MachineOperation,
        live: set[int],
        hints: _Hints,
        frequency: float,
        width: int,
        binding: bool,
    ) -> list[_Path]:
        """Add an operation. Keep the paths that look lightest, counting the moves that `binding` hints will force."""
        if not operation.forms[0].slots:  # it adds the same to every path, which need not be counted
            fit = self.fitter.idle(operation.forms[0])
            return [(weight, registers, (fit, registers, trail)) for weight, registers, trail in paths]
        price = self.target.price
        move = frequency * _MOVE_TIME + price
        candidates: list[tuple[float, _Path]] = []  # each with its outlook: the weight, plus those moves
        choices = self.fitter.fits(operation, live, hints, map(_registers, paths))
        for (so_far, registers, trail), fits in zip(paths, choices, strict=True):
            for fit in fits:
                weight = outlook = so_far + frequency * fit.time + price * fit.size
                after = fit.outcome(registers, operation)
                if binding and (len(paths) > 1 or len(fits) > 1):
                    for variable, home in hints.items():
                        if after[home] != variable and variable in after:
                            outlook += move
                candidates.append((outlook, (weight, after, (fit, after, trail))))
        if width == 1 or len(candidates) == 1:
            return [min(candidates, key=_first)[1]]
        candidates.sort(key=_first)
        limit = candidates[0][0] + self.beam.margin * move
        best: dict[Registers, _Path] = {}
        for outlook, path in candidates:
            if outlook > limit or len(best) == width:
                break
            best.setdefault(path[1], path)
        return list(best.values())

    def _goal_behind(self, block: MachineBlock) -> Registers | None:
        """The arrangement that an edge into `block` has to restore with no more ado, if it is settled."""
        if len(block.operations) == 1 and len(block.successors) == 1 and block not in self.entering:
            block = block.successors[0]
        return self.entering.get(block)

    def _restoring(self, path: _Path, goal: Registers, flow: float) -> _Path:
        weight, registers, trail = path
        moves = self._shuffle(registers, goal)
        if not moves:
            return path
        time = self.target.time_of(moves) + 1  # moves on an edge tend to need a jump
        return weight + self.target.weight(flow, time, len(moves)), registers, trail

    def _hints(self, trace: list[MachineBlock]) -> tuple[list[_Hints], bool]:
        """The hints for each operation, last first; and whether they bind, as they do before a settled block."""
        last = trace[-1]
        goal = next(filter(None, map(self._goal_behind, last.successors)), None)
        if not goal and last.loop:
            goal = self.entering.get(last.loop.header)
        homes = {variable: place for place, variable in enumerate(goal or ()) if variable >= 0}
        hints, backwards = homes, []
        for block in reversed(trace):
            for operation, live in zip(reversed(block.operations), reversed(self.live_after[block]), strict=True):
                backwards.append(hints)
                slots = operation.forms[0].slots
                if slots and slots[0].register != NONE:
                    hints = self._out_of_the_way(hints, live.difference(operation.results), len(slots))
                # An operand that turns into a result, or is passed to a procedure, is best there already.
                for source, result, _, wanted in operation.forms[0].consuming[self.target.has_accumulator]:
                    if wanted < 0 <= result:
                        wanted = hints.get(operation.results[result], NONE)
                    operand = operation.uses[source]
                    if wanted >= 0 and operand >= 0 and operand not in live:
                        hints = homes | {each: at for each, at in hints.items() if each in live} | {operand: wanted}
        return backwards, goal is not None

    def _out_of_the_way(self, hints: _Hints, staying: set[int], taken: int) -> _Hints:
        """Hints for before a call that takes the first registers: what outlasts it is best in the others already."""
        result = {variable: home for variable, home in hints.items() if variable in staying and home >= taken}
        free = [register for register in range(taken, self.target.registers) if register not in result.values()]
        return result | dict(zip(sorted(staying - result.keys()), free, strict=False))
