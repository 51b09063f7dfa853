"""Look over the whole program before selecting any code: how often things run, and what needs memory."""

from __future__ import annotations

from functools import cached_property

from compiler.analysis import budget
from compiler.analysis.loops import find_loops
from compiler.analysis.numeric.ranges import Interval, Ranges, ranges_of
from compiler.ir.graph import callees_first, dominators_of
from compiler.ir.nodes import Block, Const, Function, Instruction, Module, Region, Value
from compiler.targets.register.analysis.frequency import HOTTEST, Frequencies
from compiler.targets.register.analysis.magnitudes import Magnitudes
from compiler.targets.register.analysis.overflow import overflowing
from compiler.targets.register.memory import Demand
from compiler.targets.register.target import Target


class FunctionFacts:
    """The analyses of one function. At `-O0` nothing is proved."""

    def __init__(self, function: Function, frequency: float, proving: bool) -> None:
        self.function = function
        self.dominators = dominators_of(function)
        self.loops = find_loops(function)
        self.frequencies = Frequencies(self.loops, min(frequency, HOTTEST))
        self.magnitudes = Magnitudes(self.loops.rank)
        self._ranges = ranges_of(function) if proving else None
        self.home: dict[Instruction, Block] = dict.fromkeys(function.parameters, function.blocks[0])
        self.users: dict[Value, list[Instruction]] = {}
        for block in self.loops.rank:
            for instruction in block.instructions():
                self.home[instruction] = block
                for argument in instruction.args:
                    self.users.setdefault(argument, []).append(instruction)
        self.overflowing = overflowing(
            self.loops, self._distant_uses(), self.home, self.frequencies.of_block, budget.effort(function)
        )

    def _distant_uses(self) -> dict[Instruction, list[Block]]:
        """The places of use of each value that may outlive its block."""
        result = {}
        for value, home in self.home.items():
            users = self.users.get(value, ())
            for user in users:
                if value.op != "parameter" and (self.home[user] is not home or user.op == "phi"):
                    result[value] = [
                        block for each in dict.fromkeys(users) for block in self.places_of_use(value, each)
                    ]
                    break
        return result

    def places_of_use(self, value: Value, user: Instruction) -> list[Block]:
        """A phi uses its arguments at the ends of the blocks that they come from."""
        if user.op != "phi":
            return [self.home[user]]
        pairs = zip(user.args, user.blocks, strict=True)
        return [block for argument, block in pairs if argument is value and block in self.loops.rank]

    def interval(self, value: Value, block: Block) -> Interval:
        if isinstance(value, Const):
            return Interval(int(value.value), int(value.value))
        return self._ranges.interval(value, block) if self._ranges else Interval(0, None)

    def sure_interval(self, value: Value, block: Block) -> Interval:
        """An interval that holds even if an unset cell was read. For loops that need a bound in order to end."""
        interval = self.interval(value, block)
        if isinstance(value, Const) or not self.function.regions or interval == (0, None):
            return interval
        return self._ranges_without_contents.interval(value, block)

    def sure_bound(self, value: Value, block: Block) -> int | None:
        """The upper end of `sure_interval`. Knowing less gives no new bound, so most values need no second analysis."""
        return None if self.interval(value, block).high is None else self.sure_interval(value, block).high

    @cached_property
    def _ranges_without_contents(self) -> Ranges:
        return Ranges(self.function, trust_contents=False)

    def proves(self, relation: str, left: Value, right: Value, block: Block) -> bool:
        return self._ranges is not None and self._ranges.proves(relation, left, right, block)

    def bits(self, value: Value, block: Block) -> float:
        low, high = self.interval(value, block)
        guess = max(self.magnitudes.bits(value), low.bit_length())
        return guess if high is None else min(guess, high.bit_length())


class Survey:
    """`functions` has callers before callees, and `sites` numbers the calls of each callee from 0."""

    def __init__(self, module: Module, target: Target) -> None:
        self.module = module
        self.functions: list[FunctionFacts] = []
        self.demand = Demand()
        self.sites: dict[Instruction, int] = {}
        self.calls = dict.fromkeys(module.functions, 0)
        runs = dict.fromkeys(module.functions, 0.0) | {Module.MAIN: 1.0}
        plain = target.options.level == "0"
        for function in reversed(callees_first(module)):
            facts = FunctionFacts(function, runs[function.name], proving=not plain)
            self.functions.append(facts)
            self.demand.cells.update(facts.overflowing.items())
            for place, parameter in enumerate(function.parameters):
                if plain or place >= target.register_arguments:
                    self.demand.cells[parameter] = 2 * runs[function.name]
            if plain:  # the debugger shows even the variables that are never used
                for region in function.regions:
                    self._note(region, 0)
            for block, frequency in facts.frequencies.of_block.items():
                for instruction in block.body:
                    # For size, an address weighs the same however often it is built.
                    self._note_regions(instruction, 1 if target.options.for_size else frequency)
                    if instruction.op == "call":
                        callee = str(instruction.attribute)
                        self.sites[instruction] = self.calls[callee]
                        self.calls[callee] += 1
                        runs[callee] += frequency

    def _note_regions(self, instruction: Instruction, frequency: float) -> None:
        for argument in instruction.args:
            if isinstance(argument, Region):
                indexed = instruction.op != "call" and not isinstance(instruction.args[1], Const)
                self._note(argument, frequency if indexed or not argument.is_array else frequency / 8)
                if instruction.op == "call":
                    self.demand.referenced.add(argument)

    def _note(self, region: Region, frequency: float) -> None:
        if region.is_array:
            self.demand.arrays[region] = self.demand.arrays.get(region, 0) + frequency
        else:
            self.demand.cells[region] = self.demand.cells.get(region, 0) + frequency
