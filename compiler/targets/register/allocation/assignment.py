"""Register assignment, by a search over what sits where.

No variable has a fixed register. The nodes are cut into *traces*, the likeliest paths first, and each trace is walked
while keeping the few lightest arrangements of the registers (a beam search). A join takes the arrangement of the first
trace to reach it, and every later arrival pays for the moves that restore it. So on acc8 a `SWP` is just a renaming
that is undone only if a loop requires it, and a loop is tried with each likely variable starting in the accumulator.
"""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from compiler.targets.register.allocation.fitting import Fit, Fitter
from compiler.targets.register.allocation.liveness import Liveness, in_registers
from compiler.targets.register.code import Node, Operation, Procedure
from compiler.targets.register.forms import FREE, Line
from compiler.targets.register.target import Registers, Target

_WIDEST = {"0": 1, "1": 2, "2": 10, "s": 4}  # of the beam, in loops
_STARTS = 3  # how many variables are tried in the accumulator at a loop's header


class Assigned(NamedTuple):
    """A node's code: the registers at its start, a fit for each operation, and the moves before the final jump."""

    entering: Registers
    fits: list[Fit]
    closing: list[Line]


class _Path(NamedTuple):
    weight: float
    registers: Registers
    fit: Fit | None
    earlier: _Path | None


def assign(procedure: Procedure, target: Target, effort: float) -> dict[Node, Assigned]:
    """`effort`, at most 1, narrows the search for a long program."""
    return _Assignment(procedure, target, effort).run()


class _Assignment:
    def __init__(self, procedure: Procedure, target: Target, effort: float) -> None:
        self.nodes, self.target = procedure.nodes, target
        self.width = max(1, round(_WIDEST[target.options.level] * effort))
        self.liveness = Liveness(self.nodes, in_registers)
        self.live_after: dict[Operation, frozenset[int]] = {
            operation: frozenset(live) for node in self.nodes for operation, live in self.liveness.backwards(node)
        }
        self.entering: dict[Node, Registers] = {}
        self.leaving: dict[Node, Registers] = {}
        self.fits: dict[Node, list[Fit]] = {}

    def run(self) -> dict[Node, Assigned]:
        for node in self.nodes:
            if node not in self.entering:
                self._assign_trace(node)
        return {
            node: Assigned(self.entering[node], self.fits[node], self._closing(node, self.leaving[node]))
            for node in self.nodes
        }

    def _closing(self, node: Node, registers: Registers) -> list[Line]:
        return self.target.shuffle(registers, self.entering[node.successors[0]]) if len(node.successors) == 1 else []

    def _assign_trace(self, first: Node) -> None:
        trace = self._trace(first)
        done = [node for node in first.predecessors if node in self.leaving]
        source = max(done, key=lambda node: node.frequency, default=None)
        arriving = self._entering(first, self.leaving[source]) if source else (FREE,) * self.target.registers
        attempts = []
        for start in self._starts(trace, arriving):
            self.entering[first] = start
            moves = self.target.shuffle(arriving, start)
            weight = self.target.weight(source.frequency if source else 1, self.target.time_of(moves), len(moves))
            attempts.append((self._search(trace, _Path(weight, start, None, None)), start))
        path, registers = min(attempts, key=lambda attempt: attempt[0].weight)

        fits: list[Fit] = []
        while path.earlier and path.fit:
            fits.append(path.fit)
            path = path.earlier
        for node in trace:
            self.entering[node] = registers if node is first else self._entering(node, registers)
            self.fits[node] = [fits.pop() for _ in node.operations]
            registers = self.leaving[node] = self.fits[node][-1].after

    def _trace(self, node: Node) -> list[Node]:
        """The likeliest way on from `node`, up to a node that is done or to the edge of a loop."""
        trace = {node: None}  # a cycle with two ways in has no header to stop at
        while True:
            within = [pair for pair in zip(node.flows, node.successors, strict=True) if pair[1].cycle is node.cycle]
            node = max(within, key=lambda pair: pair[0], default=(0, node))[1]
            if node in trace or node in self.entering or node.is_header:
                return list(trace)
            trace[node] = None

    def _entering(self, node: Node, registers: Registers) -> Registers:
        """What is left of `registers` at the start of `node`. A join keeps no constants and no second copies."""
        live = self.liveness.entering[node]
        if len(node.predecessors) < 2:
            return tuple(content if content < 0 or content in live else FREE for content in registers)
        kept = [content if content in live else FREE for content in registers]
        return (FREE, *kept[1:]) if kept[0] in kept[1:] else tuple(kept)

    def _starts(self, trace: list[Node], arriving: Registers) -> list[Registers]:
        """The arrangements to try at the start of a trace. At a header, all that matters is the accumulator."""
        if not (trace[0].is_header and self.target.has_accumulator and self.width > 1):
            return [arriving]
        parked = list(arriving)
        if FREE in parked[1:]:
            parked[parked.index(FREE, 1)], parked[0] = parked[0], FREE
        starts = [arriving, tuple(parked)]
        worked = Counter(
            use
            for node in trace
            for operation in node.operations
            for use in operation.uses
            if use >= 0 and use in arriving and operation.forms[0].accumulator >= 0
        )
        opening = [use for operation in trace[0].operations[:2] for use in operation.uses if use in worked]
        ending = [use for node in trace[::-1] for operation in node.operations[::-1] for use in operation.uses]
        likely = [
            *opening[:1],
            *[use for use in ending if use in worked][:1],
            *(use for use, _ in worked.most_common()),
        ]
        for variable in list(dict.fromkeys(likely))[:_STARTS]:
            swapped = list(arriving)
            swapped[arriving.index(variable)], swapped[0] = arriving[0], variable
            starts.append(tuple(swapped))
            if parked[0] == FREE and variable in opening:
                starts.append((variable, *parked[1:]))
        return list(dict.fromkeys(starts))

    def _search(self, trace: list[Node], start: _Path) -> _Path:
        target, paths = self.target, [start]
        width = self.width if trace[0].cycle else min(self.width, 4)
        hints, final = self._hints(trace)
        for node in trace:
            if node is not trace[0]:
                paths = [path._replace(registers=self._entering(node, path.registers)) for path in paths]
            for operation in node.operations:
                fitter = Fitter(target, operation, self.live_after[operation], hints[operation])
                best: dict[Registers, _Path] = {}
                for path in paths:
                    for fit in fitter.fits(path.registers):
                        time, size = fit.time + target.time(fit.form), len(fit.moves) + fit.form.size
                        weight = path.weight + node.frequency * time + target.price * size
                        if fit.after not in best or weight < best[fit.after].weight:
                            best[fit.after] = _Path(weight, fit.after, fit, path)
                paths = self._prune(list(best.values()), width, node, hints[operation] if final else {})
            for successor, flow in zip(node.successors, node.flows, strict=True):
                if goal := self._goal_behind(successor):
                    paths = [self._restoring(path, goal, flow) for path in paths]
        return min(paths, key=lambda path: path.weight)

    def _goal_behind(self, node: Node) -> Registers | None:
        """The arrangement that an edge into `node` has to restore with no more ado, if it is settled."""
        if len(node.operations) == 1 and len(node.successors) == 1 and node not in self.entering:
            node = node.successors[0]
        return self.entering.get(node)

    def _restoring(self, path: _Path, goal: Registers, flow: float) -> _Path:
        moves = self.target.shuffle(path.registers, goal)
        time = self.target.time_of(moves) + bool(moves)
        return path._replace(weight=path.weight + self.target.weight(flow, time, len(moves)))

    def _prune(self, paths: list[_Path], width: int, node: Node, hints: dict[int, int]) -> list[_Path]:
        """Keep the paths that look lightest once the variables that are astray have been moved."""
        if len(paths) == 1:
            return paths
        move = self.target.weight(node.frequency, 4, 1)

        def outlook(path: _Path) -> float:
            astray = sum(hints.get(content, place) != place for place, content in enumerate(path.registers))
            return path.weight + move * astray

        ranked = sorted(((outlook(path), place) for place, path in enumerate(paths)))[:width]
        return [paths[place] for weight, place in ranked if weight <= ranked[0][0] + 4 * move]

    def _hints(self, trace: list[Node]) -> tuple[dict[Operation, dict[int, int]], bool]:
        """For each operation, the registers in which later code would like the variables; and whether it must."""
        last = trace[-1]
        goals = [self._goal_behind(successor) for successor in last.successors]
        goal = next((goal for goal in goals if goal), self.entering.get(last.cycle.header) if last.cycle else None)
        homes = {variable: place for place, variable in enumerate(goal or ()) if variable >= 0}
        hints, result = homes, {}
        for node in reversed(trace):
            for operation in reversed(node.operations):
                result[operation] = hints
                form = operation.forms[0]
                for place, slot in enumerate(form.slots):
                    if slot.source < 0 or slot.kept or (self.target.has_accumulator and place == form.accumulator):
                        continue
                    # An operand that turns into a result, or is passed to a procedure, is best there already.
                    operand = operation.uses[slot.source]
                    wanted = hints.get(operation.results[slot.result], -1) if slot.result >= 0 else -1
                    wanted = slot.register if slot.register >= 0 else wanted
                    if operand >= 0 and wanted >= 0 and operand not in self.live_after[operation]:
                        live = self.live_after[operation]
                        hints = homes | {each: at for each, at in hints.items() if each in live} | {operand: wanted}
        return result, goal is not None
