"""The least and the greatest that each natural can be.

A value's interval follows from those of its arguments, narrowed by the branches above it. A loop's phi is settled by
induction: guess an interval, and keep it if one trip round the loop stays inside. One sweep so covers a function.

Inside this module an interval is a pair whose second half may be infinity. The optimiser spends more time here than
anywhere else, which is why bounds are compared with `if` rather than by calls of `min` and `max`.
"""

from __future__ import annotations

from math import inf

from compiler.analysis import budget
from compiler.analysis.numeric.facts import AT_LEAST, AT_MOST, BranchFacts, Place
from compiler.analysis.speculation import is_harmless
from compiler.ir.graph import Dominators, dominators_of, homes
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value
from compiler.ir.operations import ARITHMETIC

Bounds = tuple[int, int | float]
Arrival = tuple[Value, Block]  # an argument of a phi, and the block that it comes from

ANYTHING: Bounds = (0, inf)
LARGEST = 1 << 256  # greater bounds are dropped: they would grow without end, and overflow beside infinity
LOOKAHEAD = 40  # values that one guess may look at before the sweep reaches them
MAX_FACTS = 6  # about one value at one place
LEAST_FACTS = 2  # one for each end of an interval
LEAST_EFFORT = 0.15  # with fewer steps, not even a loop's counter would be bounded


class Intervals:
    """`stores` lists what enters each array whose contents are known, and where."""

    def __init__(self, function: Function, trust_contents: bool) -> None:
        self.dominators = dominators_of(function)
        self.home = homes(function)
        self.effort = max(budget.effort(function), LEAST_EFFORT)
        self.facts = BranchFacts(self.dominators, max(round(MAX_FACTS * self.effort), LEAST_FACTS))
        self.stores = _stores(function, self.dominators) if trust_contents else {}
        self._lookahead = int(LOOKAHEAD * self.effort)
        self._known: dict[Value, Bounds] = {}
        self._trail: list[Instruction] = []  # the instructions in `_known`, in order, to take back what a guess gave
        self._swept: Instruction | None = None
        self._steps = 0
        self._contents: dict[Value, Bounds] = {}

        values = [value for block in self.dominators.order for value in (*block.phis, *block.body)]
        self._distance = _distances_from_tests(values, self.facts.tested)
        self._bound_contents()
        natural = Type.NAT
        for value in values:
            if value.type is natural and value not in self._known:
                self._swept, self._steps = value, self._lookahead - 1
                self._known[value] = self._compute(value)

    def anywhere(self, value: Value) -> Bounds:
        """The bounds that hold wherever the value is used."""
        if value in self._known:
            return self._known[value]
        if value.type is not Type.NAT:
            return ANYTHING
        if isinstance(value, Const):
            number = int(value.value)
            bounds = self._known[value] = (number, number) if number <= LARGEST else (LARGEST, inf)
            return bounds
        assert isinstance(value, Instruction)
        if self._steps <= 0 or self.home.get(value) not in self.dominators.number:
            return ANYTHING
        self._steps -= 1
        bounds = self._known[value] = self._compute(value)
        self._trail.append(value)
        return bounds

    def at(self, value: Value, place: Place, depth: int = 2) -> Bounds:
        """The bounds given the branches above `place`, on the value or on what lies `depth` operations behind it."""
        bounds = self._known.get(value) or self.anywhere(value)
        distance = self._distance.get(value)
        if distance is None or distance > depth:
            return bounds
        low, high = bounds
        if low == high:
            return bounds
        assert isinstance(value, Instruction)
        # In the value's own block, `anywhere` has taken in all that is known of its operands.
        if depth and value.op in ARITHMETIC and place is not self.home[value]:
            left, right = value.args
            least, greatest = _transfer(value.op, self.at(left, place, depth - 1), self.at(right, place, depth - 1))
            if least > low:
                low = least
            if greatest < high:
                high = greatest
        for relation, other in reversed(self.facts.about(value, place)):
            least, greatest = self.at(other, place, 0) if depth else self.anywhere(other)
            if relation == "lt":
                greatest -= 1
            elif relation == "gt":
                least += 1
            elif relation == "ne" and least == greatest:
                if low == least:
                    low += 1
                if high == least:
                    high -= 1
            if greatest < high and relation in AT_MOST:
                high = greatest
            if least > low and relation in AT_LEAST:
                low = least
        # Facts contradict each other only in code that never runs, where any answer is right.
        return (low, high) if low <= high else (low, low)

    def adopt(self, instruction: Instruction, block: Block) -> None:
        """Take in an instruction that a pass has just made."""
        self.home[instruction] = block
        self._distance.setdefault(instruction, 1)
        self._steps = self._lookahead
        self.anywhere(instruction)

    def _compute(self, value: Instruction) -> Bounds:
        if value.op in ARITHMETIC:
            block, (left, right) = self.home[value], value.args
            return _transfer(value.op, self.at(left, block, 1), self.at(right, block, 1))
        if value.op == "phi":
            return self._compute_phi(value)
        if value.op == "load" and value.args[0] in self._contents and reads_set_cell(value):
            return self._contents[value.args[0]]
        return ANYTHING

    def _compute_phi(self, phi: Instruction) -> Bounds:
        block, number = self.home[phi], self.dominators.number
        entering: list[Arrival] = []
        returning: list[Arrival] = []
        for position, source in enumerate(phi.blocks):
            if source in number:
                (entering if number[source] < number[block] else returning).append((phi.args[position], source))
        self._known[phi] = ANYTHING  # for whatever comes back to it before there is a guess
        start = self._join(entering, block)
        if not returning or start == ANYTHING:
            return start

        # Guess that it never falls below its start; failing that, below 1; failing that, below 0.
        floor = start[0]
        low, high = self._after_a_trip(phi, (floor, inf), start, returning)
        while low < floor:
            floor = min(low, 1) if floor > 1 else 0
            low, high = self._after_a_trip(phi, (floor, inf), start, returning)
        # If that left it unbounded, guess that it never rises above its start either.
        if high == inf and start[1] < inf:
            ceiling = max(start[1], 1)  # 1 admits a flag
            least, greatest = self._after_a_trip(phi, (low, ceiling), start, returning)
            if greatest <= ceiling:
                return max(low, least), greatest
        return low, high

    def _after_a_trip(self, phi: Instruction, guess: Bounds, start: Bounds, returning: list[Arrival]) -> Bounds:
        """The bounds of a loop's phi in any trip, if it was within `guess` in the trip before."""
        mark = len(self._trail)
        self._known[phi] = guess
        if phi is self._swept:  # guesses within this one share its budget
            self._steps = self._lookahead
        low, high = self._join(returning, self.home[phi])
        self._retract(mark)
        return min(low, start[0]), max(high, start[1])

    def _join(self, arrivals: list[Arrival], block: Block) -> Bounds:
        low = LARGEST
        high: int | float = 0
        for argument, source in arrivals:
            least, greatest = self.at(argument, (source, block), 1)
            if least < low:
                low = least
            if greatest > high:
                high = greatest
            if low == 0 and high == inf:
                break
        return low, high

    def _retract(self, mark: int) -> None:
        while len(self._trail) > mark:
            self._known.pop(self._trail.pop(), None)

    def _bound_contents(self) -> None:
        """A cell holds one of the numbers stored in its array, or 0 where a pass chose that for an unset one."""
        contents: dict[Value, Bounds] = {}
        for region, stored in self.stores.items():
            high: int | float = 0
            for value, block in stored:
                self._steps = self._lookahead
                high = max(high, self.at(value, block)[1])
                if high == inf:
                    break
            else:
                contents[region] = (0, high)
        self._retract(0)  # all that was worked out without the contents
        self._contents = contents


def reads_set_cell(instruction: Instruction) -> bool:
    """Whether it is a load that yields something that was stored. A harmless one may run in vain, on an unset cell."""
    return instruction.op == "load" and not is_harmless(instruction)


def _distances_from_tests(values: list[Instruction], tested: set[Value]) -> dict[Value, int]:
    """How many operations lie between each value and one that a branch tests. The rest are the same in every place."""
    distance = dict.fromkeys(tested, 0)
    for value in values:
        if value.op in ARITHMETIC and value not in tested:
            left, right = value.args
            if left in tested or right in tested:
                distance[value] = 1
            elif distance.get(left) == 1 or distance.get(right) == 1:
                distance[value] = 2
    return distance


def _stores(function: Function, dominators: Dominators) -> dict[Value, list[tuple[Value, Block]]]:
    """What enters each local region that no call can change, and where. A copy from cell to cell brings nothing new."""
    stores: dict[Value, list[tuple[Value, Block]]] = {region: [] for region in function.regions}
    if not stores:
        return stores
    for block in dominators.order:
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
    """The bounds of an operation's result, from those of its operands. A divisor of 0 makes the result 0."""
    (low, high), (least, greatest) = left, right
    if op == "add":
        low, high = low + least, high + greatest
    elif op == "sub":
        low = low - int(greatest) if low > greatest else 0
        high = high - least if high > least else 0
    elif op == "mul":
        low = low * least
        high = high * greatest if high and greatest else 0
    elif op == "div":
        low = low // int(greatest) if least and greatest < inf else 0
        high = high // least if least and high < inf else high
    elif high >= least:  # `mod`; a dividend that is always below the divisor keeps its bounds
        low = 0
        if high >= greatest:
            high = greatest - 1 if greatest else 0
    return low if low <= LARGEST else LARGEST, high if high <= LARGEST else inf
