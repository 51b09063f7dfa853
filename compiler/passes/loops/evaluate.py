"""Run at compile time what does not depend on the input, and put what is left of it in its place.

A trace starts where a function does, or before a loop, and goes on while it can decide every branch. It may end after
any loop or call that it got through, and the end that pays best is taken. So a program without input becomes its
output, a loop of known length over unknown values becomes a formula, and a short one is unrolled. Steps and growth have
budgets for the whole program.

Needs a function whose every cycle is a natural loop; a trace starts only before a canonical one.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.analysis.costs import CostModel, frequency_at, size_of_constant, size_of_constants
from compiler.analysis.loops import canonical_loops, find_loops
from compiler.ir.editing import remove_incoming, remove_unreachable, rename_incoming, replace_uses
from compiler.ir.graph import calls, dominators_of, homes, users
from compiler.ir.nodes import Block, Function, Instruction, Module, Region, Value
from compiler.ir.operations import is_removable
from compiler.passes.loops.support.arithmetic import Arithmetic
from compiler.passes.loops.support.tracing import Environment, Stuck, Symbolic, Tracer

STEPS = 400_000
STEPS_OF_ANY_TRACE = 300  # even when the budget is spent, a tiny loop gets a try
GROWTH = 3_000  # in machine instructions
UNROLLED_GROWTH = 40  # to grow by more than this, a trace must save most of its time
CELLS_PER_STEP = 16  # copying the held cells is charged too
MAX_ENDS = 6  # how many of a trace's last possible ends are weighed


class _End(NamedTuple):
    """The state of a trace after the body of `block`."""

    block: Block
    covered: int  # how many blocks it has covered
    residue: int  # the length of the residue
    time: int
    held: dict[Region, dict[int, Symbolic]]


class _Outcome(NamedTuple):
    """What could replace `blocks`, up to the terminator of `last`."""

    blocks: dict[Block, None]
    last: Block
    code: list[Instruction]
    results: dict[Instruction, Value]
    saving: int
    growth: int


class _Budget:
    def __init__(self) -> None:
        self.steps = STEPS
        self.growth = GROWTH


def evaluate(module: Module, costs: CostModel) -> bool:
    budget = _Budget()
    changed = False
    for function in sorted(module.functions.values(), key=lambda function: function is not module.main):
        if find_loops(function).is_reducible and (canonical_loops(function) or calls(function)):
            changed |= _Evaluation(module, function, costs, budget).run()
    return changed


class _Evaluation:
    def __init__(self, module: Module, function: Function, costs: CostModel, budget: _Budget) -> None:
        self.module, self.function, self.costs, self.budget = module, function, costs, budget
        self.nest, self.loops = find_loops(function), canonical_loops(function)
        self.dominators = dominators_of(function)
        self.homes = homes(function)
        self.users = users(function)
        self.last_read = self._last_reads()

    def run(self) -> bool:
        starts = {self.function.blocks[0], *(loop.entries[0] for loop in self.loops)}
        replacements: dict[Instruction, Value] = {}
        gone: dict[Block, None] = {}
        for start in self.nest.rank:
            if start in starts and start not in gone and (outcome := self._best_outcome(start)):
                _splice(start, outcome)
                gone.update(outcome.blocks)
                replacements.update(outcome.results)
                self.budget.growth -= max(outcome.growth, 0)
        if gone:
            remove_unreachable(self.function)
            replace_uses(self.function, replacements)
        return bool(gone)

    def _last_reads(self) -> dict[Value, int]:
        """For each region, the highest rank of a block that may read it."""
        return {
            reference: rank
            for block, rank in self.nest.rank.items()
            for instruction in block.body
            if instruction.op in ("load", "call")
            for reference in instruction.args
        }

    def _best_outcome(self, start: Block) -> _Outcome | None:
        allowance = STEPS_OF_ANY_TRACE + self.budget.steps * 3 // 4
        trace = Tracer(self.module, self.function, self.costs, allowance, start is self.function.blocks[0])
        values: Environment = {}
        covered, ends = self._follow(trace, start, values)
        self.budget.steps = max(self.budget.steps - (allowance - trace.steps), 0)
        outcomes = []
        for end in reversed(ends[-MAX_ENDS:]):
            if outcome := self._outcome(trace, values, covered[: end.covered], end):
                outcomes.append(outcome)
                if not end.block.successors and not self.costs.for_size:
                    break  # nothing is left of the function, and an earlier end would keep some of it
        price = min(self.costs.price, 1e9)  # finite, so that time still decides between ends of one size
        return max(outcomes, key=lambda each: each.saving - price * each.growth, default=None)

    def _follow(self, trace: Tracer, start: Block, values: Environment) -> tuple[list[Block], list[_End]]:
        """Trace from `start`, without leaving or repeating the loop that it is in."""
        innermost = self.nest.innermost
        around = innermost.get(start)
        covered: dict[Block, None] = {}
        ends: list[_End] = []
        block = start
        passed_loop_or_call = False  # since the last end
        try:
            while True:
                trace.run_body(block, values)
                loop = innermost.get(block)
                if loop is around:
                    covered[block] = None
                    passed_loop_or_call |= any(instruction.op == "call" for instruction in block.body)
                    if passed_loop_or_call or ends:
                        held = {region: dict(cells) for region, cells in trace.held.items()}
                        trace.steps -= sum(map(len, held.values())) // CELLS_PER_STEP
                        if not passed_loop_or_call:
                            ends.pop()  # the new end covers the same loops and calls, and more
                        ends.append(_End(block, len(covered), len(trace.residue.instructions), trace.time, held))
                    passed_loop_or_call = False
                elif block not in covered:
                    assert loop is not None
                    covered.update(dict.fromkeys(loop.blocks))
                    passed_loop_or_call = True
                if not block.successors:
                    break
                block = trace.follow_edge(block, values)
                if innermost.get(block) is around:
                    if block in covered or not self.dominators.dominates(start, block):
                        break
                elif around and block not in around:
                    break
        except Stuck:
            pass
        return list(covered), ends

    def _outcome(self, trace: Tracer, values: Environment, covered: list[Block], end: _End) -> _Outcome | None:
        """The code that would take the place of the covered blocks, if it pays."""
        start, blocks = covered[0], dict.fromkeys(covered)
        kept = {end.block.terminator, *start.phis}
        tail = Arithmetic(start.terminator.span)
        results = {
            value: trace.value(values[value], tail)
            for block in blocks
            for value in (*block.phis, *block.body)
            if value in values and value not in kept
            if any(user in kept or self.homes[user] not in blocks for user in self.users[value])
        }
        is_last = not end.block.successors
        for region, cells in end.held.items():
            if not is_last and (self.nest.depth(start) or self._is_read_later(region, end.block)):
                trace.store_cells(region, cells, tail)
        code = _needed([*trace.residue.instructions[: end.residue], *tail.instructions], results)

        new = [*code, end.block.terminator]
        building = sum(map(size_of_constant, results.values()))
        time = building + sum(self.costs.time(each) + size_of_constants(each) for each in new)
        old = (each for block in blocks for each in block.instructions() if each not in start.phis)
        growth = building + self.costs.size_with_constants(new) - self.costs.size_with_constants(old)
        saving = (end.time - time) * frequency_at(self.nest.depth(start))
        console = sum(self.costs.time(each) for each in code if each.op in ("read", "write"))
        halves_the_time = 2 * (time - console) <= end.time - console
        limit = self.budget.growth if halves_the_time else min(UNROLLED_GROWTH, self.budget.growth)
        if growth > limit or not self.costs.pays(saving, growth):
            return None
        return _Outcome(blocks, end.block, code, results, saving, growth)

    def _is_read_later(self, region: Region, last: Block) -> bool:
        """Outside all loops, every block that can still run comes after `last` in reverse postorder."""
        return self.last_read.get(region, -1) > self.nest.rank[last]


def _needed(code: list[Instruction], results: dict[Instruction, Value]) -> list[Instruction]:
    wanted = set(results.values())
    needed = []
    for instruction in reversed(code):
        if instruction in wanted or not is_removable(instruction):
            wanted.update(instruction.args)
            needed.append(instruction)
    return needed[::-1]


def _splice(start: Block, outcome: _Outcome) -> None:
    """Let `start` run the new code and then end as the last block did."""
    start.body = outcome.code
    if outcome.last is not start:
        for successor in dict.fromkeys(start.successors):
            remove_incoming(successor, start)
        start.terminator, outcome.last.terminator = outcome.last.terminator, Instruction("return")
        for successor in dict.fromkeys(start.successors):
            rename_incoming(successor, outcome.last, start)
