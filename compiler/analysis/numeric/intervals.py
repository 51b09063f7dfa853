"""The least and the greatest that each natural can be.

A value's interval follows from those of its arguments, narrowed by the branches above it. A loop's phi is settled by
induction: guess an interval, and keep it if one trip round the loop stays inside. One sweep so covers a function.
Inside this module an interval is a pair whose second half may be infinity.
"""

from __future__ import annotations

from math import inf

from compiler.analysis.numeric.facts import BranchFacts, Place
from compiler.analysis.speculation import is_harmless
from compiler.ir.graph import Dominators, dominators_of, homes
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value
from compiler.ir.operations import ARITHMETIC

Bounds = tuple[int, int | float]

ANYTHING: Bounds = (0, inf)
LARGEST = 1 << 256  # greater bounds are dropped: they would grow without end, and overflow beside infinity
LOOKAHEAD = 40  # values that one guess may look at before the sweep reaches them
FULL_EFFORT = 800  # instructions; in a larger function every budget shrinks in proportion,
LEAST_EFFORT = 0.15  # down to this share


class Intervals:
    def __init__(self, function: Function, trust_contents: bool) -> None:
        self.dominators = dominators = dominators_of(function)
        self.facts = BranchFacts(dominators)
        self.home = homes(function)
        self.effort = max(min(FULL_EFFORT / len(self.home), 1), LEAST_EFFORT)
        self._lookahead = int(LOOKAHEAD * self.effort)
        self._known: dict[Instruction, Bounds] = {}
        self._trail: list[Instruction] = []  # the keys of `_known` in order, to take back what rests on a guess
        self._swept: Instruction | None = None
        self._steps = 0
        self.stores = _stores(function, dominators) if trust_contents else {}
        self._contents: dict[Value, Bounds] = {}
        self._contents = self._bound_contents()
        for block in dominators.order:
            for instruction in (*block.phis, *block.body):
                self._swept, self._steps = instruction, self._lookahead
                self.anywhere(instruction)

    def anywhere(self, value: Value) -> Bounds:
        """The bounds that hold wherever the value is used."""
        if isinstance(value, Instruction):
            bounds = self._known.get(value)
            if bounds is None:
                if value.type is not Type.NAT or self._steps <= 0 or self.home.get(value) not in self.dominators.number:
                    return ANYTHING
                self._steps -= 1
                bounds = self._known[value] = self._compute(value)
                self._trail.append(value)
            return bounds
        if isinstance(value, Const) and value.type is Type.NAT:
            number = int(value.value)
            return (number, number) if number <= LARGEST else (LARGEST, inf)
        return ANYTHING

    def at(self, value: Value, place: Place, depth: int = 2) -> Bounds:
        """The bounds given the branches above `place`, on the value or on what lies `depth` operations behind it."""
        low, high = self.anywhere(value)
        if low == high or not isinstance(value, Instruction):
            return low, high
        if depth and value.op in ARITHMETIC:
            left, right = value.args
            least, greatest = _transfer(value.op, self.at(left, place, depth - 1), self.at(right, place, depth - 1))
            low, high = max(low, least), min(high, greatest)
        for relation, other in reversed(self.facts.about(value, place)):
            least, greatest = self.at(other, place, 0) if depth else self.anywhere(other)
            if relation == "ne":
                if least == greatest:
                    low, high = low + (low == least), high - (high == least)
                continue
            if relation[0] != "g":
                high = min(high, greatest - (relation == "lt"))
            if relation[0] != "l":
                low = max(low, least + (relation == "gt"))
        # Facts contradict each other only in code that never runs, where any answer is right.
        return low, max(low, high)

    def adopt(self, instruction: Instruction, block: Block) -> None:
        """Take in an instruction that a pass has just made."""
        self.home[instruction] = block
        self._steps = self._lookahead
        self.anywhere(instruction)

    def _compute(self, value: Instruction) -> Bounds:
        block = self.home[value]
        if value.op in ARITHMETIC:
            return _transfer(value.op, self.at(value.args[0], block, 1), self.at(value.args[1], block, 1))
        if reads_set_cell(value):
            return self._contents.get(value.args[0], ANYTHING)
        if value.op != "phi":
            return ANYTHING
        number = self.dominators.number
        edges = [
            (argument, source) for argument, source in zip(value.args, value.blocks, strict=True) if source in number
        ]
        returning = [edge for edge in edges if number[edge[1]] >= number[block]]
        self._known[value] = ANYTHING  # for whatever comes back to it before there is a guess
        start = self._join([edge for edge in edges if number[edge[1]] < number[block]], block)
        if not returning or start == ANYTHING:
            return start

        def after_a_trip(guess: Bounds) -> Bounds:
            mark = len(self._trail)
            self._known[value] = guess
            if value is self._swept:  # guesses within this one share its budget
                self._steps = self._lookahead
            low, high = self._join(returning, block)
            self._retract(mark)
            return min(low, start[0]), max(high, start[1])

        floor = start[0]
        low, high = after_a_trip((floor, inf))
        while low < floor:
            floor = min(low, 1) if floor > 1 else 0
            low, high = after_a_trip((floor, inf))
        if high == inf and start[1] < inf:
            ceiling = max(start[1], 1)  # 1 admits a flag
            least, greatest = after_a_trip((low, ceiling))
            if greatest <= ceiling:
                return max(low, least), greatest
        return low, high

    def _join(self, edges: list[tuple[Value, Block]], block: Block) -> Bounds:
        low, high = LARGEST, 0.0
        for argument, source in edges:
            least, greatest = self.at(argument, (source, block), 1)
            low, high = min(low, least), max(greatest, high)
            if low == 0 and high == inf:
                break
        return low, high

    def _retract(self, mark: int) -> None:
        for value in self._trail[mark:]:
            self._known.pop(value, None)
        del self._trail[mark:]

    def _bound_contents(self) -> dict[Value, Bounds]:
        """A cell holds one of the numbers stored in its array, or 0 where a pass chose that for an unset one."""
        contents: dict[Value, Bounds] = {}
        for region, stored in self.stores.items():
            high: int | float = 0
            for value, block in stored:
                self._steps = self._lookahead
                if high < inf:
                    high = max(high, self.at(value, block)[1])
            contents[region] = (0, high)
        self._retract(0)
        return contents


def reads_set_cell(instruction: Instruction) -> bool:
    """Whether it is a load that yields something that was stored. A harmless one may run in vain, on an unset cell."""
    return instruction.op == "load" and not is_harmless(instruction)


def _stores(function: Function, dominators: Dominators) -> dict[Value, list[tuple[Value, Block]]]:
    """What enters each local region that no call can change, and where. A copy from cell to cell brings nothing new."""
    stores: dict[Value, list[tuple[Value, Block]]] = {region: [] for region in function.regions}
    for block in dominators.order if stores else ():
        for instruction in block.body:
            if instruction.op == "call":
                for argument in instruction.args:
                    stores.pop(argument, None)
            elif instruction.op == "store" and instruction.args[0] in stores:
                region, _, value = instruction.args
                if not (isinstance(value, Instruction) and value.op == "load" and value.args[0] is region):
                    stores[region].append((value, block))
    return stores


def _transfer(op: str, left: Bounds, right: Bounds) -> Bounds:
    (low, high), (least, greatest) = left, right
    if op == "add":
        low, high = low + least, high + greatest
    elif op == "sub":
        low, high = 0 if greatest >= low else low - int(greatest), max(high - least, 0)
    elif op == "mul":
        low, high = low * least, high * greatest if high and greatest else 0
    elif op == "div":
        low = low // int(greatest) if least and greatest < inf else 0
        high = high // max(least, 1) if high < inf else inf
    elif high >= least:  # a remainder that may wrap
        low, high = 0, min(high, max(greatest - 1, 0))
    return min(low, LARGEST), high if high <= LARGEST else inf
