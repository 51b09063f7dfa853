"""What can be proved about naturals at a place in a function: their intervals, and how two of them compare.

A comparison is proved on demand, as in the ABCD algorithm. The goal `a <= b + slack` is traded for an easier one by
going from `a` to something known to be no smaller, or from `b` to something no greater: through a branch above, through
the operation that made the value, or through every argument of a phi, where a loop is closed by induction. Each
question has a budget of steps, and "no" only means that no proof was found.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from math import inf
from typing import NamedTuple

from compiler.analysis.numeric.facts import AT_LEAST, AT_MOST, Place
from compiler.analysis.numeric.intervals import Bounds, Intervals, reads_set_cell
from compiler.ir.cache import cached_by_code
from compiler.ir.graph import dominators_of
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value
from compiler.ir.operations import ARITHMETIC

STEPS = 48  # for one question
DEPTH = 7  # of one proof

_GAP = {"eq": 0, "le": 0, "ge": 0, "lt": 1, "gt": 1}  # how far apart a relation puts its two sides, at least

Goal = tuple[Value, Value, int]  # left <= right + slack


class Interval(NamedTuple):
    """`high` is None if there is no upper bound."""

    low: int
    high: int | None


class Ranges:
    """Stays true while the control flow is unchanged and values are only replaced by equal ones.

    A place is a block, or a pair of blocks for the edge between them. Nothing is known about other types than naturals.
    Without `trust_contents` nothing is assumed of what arrays hold, so the answers stand even if an unset cell is read.
    """

    def __init__(self, function: Function, trust_contents: bool = True) -> None:
        self.dominators = dominators_of(function)
        self._intervals = Intervals(function, trust_contents)
        self.home = self._intervals.home
        self.stores = self._intervals.stores
        self.adopt = self._intervals.adopt
        self._facts = self._intervals.facts
        self._bounds_at: dict[tuple[Value, Place], Bounds] = {}
        self._answers: dict[Hashable, bool] = {}
        self._full_steps = int(STEPS * self._intervals.effort)
        self._open: dict[tuple[Value, Value, Place], int] = {}  # the goals being worked on, with their slack
        self._assumed: dict[tuple[Value, Value], int] = {}  # the hypotheses of the inductions being worked on
        self._steps = 0

    def interval(self, value: Value, place: Place) -> Interval:
        low, high = self._bounds(value, place)
        return Interval(low, None if high == inf else int(high))

    def proves(self, relation: str, left: Value, right: Value, place: Place) -> bool:
        """Whether `left relation right` is sure to hold; the relation is `eq`, `ne`, `lt` or `le`."""
        if relation == "eq":
            return self.at_most(left, right, 0, place) and self.at_most(right, left, 0, place)
        if relation == "ne":
            if self._told_apart(left, right, place):
                return True
            return self.at_most(left, right, -1, place) or self.at_most(right, left, -1, place)
        return self.at_most(left, right, -1 if relation == "lt" else 0, place)

    def decide(self, relation: str, left: Value, right: Value, place: Place) -> bool | None:
        """The outcome of a comparison, or None if it is not known."""
        if relation in ("eq", "ne"):
            if self.proves("ne", left, right, place):
                return relation == "ne"
            return relation == "eq" if self.proves("eq", left, right, place) else None
        if self.proves(relation, left, right, place):
            return True
        return False if self.proves("le" if relation == "lt" else "lt", right, left, place) else None

    def at_most(self, left: Value, right: Value, slack: int, place: Place) -> bool:
        """Whether `left <= right + slack` is sure to hold. The slack may be negative."""
        if left.type is not Type.NAT:
            return False
        question = (left, right, slack, place)
        answer = self._answers.get(question)
        if answer is None:
            self._steps = self._full_steps
            answer = self._answers[question] = self._prove(left, right, slack, place, DEPTH)
        return answer

    def _bounds(self, value: Value, place: Place) -> Bounds:
        bounds = self._bounds_at.get((value, place))
        if bounds is None:
            bounds = self._bounds_at[value, place] = self._intervals.at(value, place)
        return bounds

    def _least(self, value: Value, place: Place) -> int:
        return self._bounds(value, place)[0]

    def _told_apart(self, left: Value, right: Value, place: Place) -> bool:
        """Whether a branch above has found the two unequal."""
        if isinstance(left, Const):
            left, right = right, left
        return ("ne", right) in self._facts.about(left, place)

    def _prove(self, left: Value, right: Value, slack: int, place: Place, depth: int) -> bool:
        if left is right:
            return slack >= 0
        (low, high), (least, greatest) = self._bounds(left, place), self._bounds(right, place)
        if high <= least + slack or (self._assumed and self._assumed.get((left, right), inf) <= slack):
            return True
        if low - slack > greatest or not depth or self._steps <= 0:
            return False
        goal = (left, right, place)
        if goal in self._open and self._open[goal] >= slack:
            return False  # the search has come round to a goal that is no easier
        self._steps -= 1
        self._open[goal] = slack
        try:
            for smaller, greater, rest in self._easier_goals(left, right, slack, place):
                if self._prove(smaller, greater, rest, place, depth - 1):
                    return True
            if isinstance(left, Instruction) and reads_set_cell(left):
                return self._prove_of_contents(left.args[0], right, slack, depth - 1)
            return self._prove_by_cases(left, right, slack, depth - 1)
        finally:
            self._open.pop(goal, None)

    def _easier_goals(self, left: Value, right: Value, slack: int, place: Place) -> Iterator[Goal]:
        """Goals of which any one implies `left <= right + slack`."""
        about_left = self._facts.about(left, place)
        for relation, other in about_left:
            if other is right and relation in AT_MOST:
                yield other, right, slack + _GAP[relation]
        if slack == -1 and self._told_apart(left, right, place):
            del self._open[left, right, place]  # the same two values, but the new goal is truly easier
            yield left, right, 0
        if isinstance(left, Instruction) and left.op in ARITHMETIC:
            yield from self._raise_left(left, right, slack, place)
        if isinstance(right, Instruction) and right.op in ("add", "sub", "mul"):
            yield from self._lower_right(left, right, slack, place)
        # Intervals have made all the use there is of comparisons with constants.
        for relation, other in about_left:
            if relation in AT_MOST and other is not right and isinstance(other, Instruction):
                yield other, right, slack + _GAP[relation]
        for relation, other in self._facts.about(right, place):
            if relation in AT_LEAST and other is not left and isinstance(other, Instruction):
                yield left, other, slack + _GAP[relation]

    def _raise_left(self, left: Instruction, right: Value, slack: int, place: Place) -> Iterator[Goal]:
        """Goals in which an operand of `left` stands for it."""
        first, second = left.args
        if left.op == "add":
            for term, other in ((first, second), (second, first)):
                high = self._bounds(other, place)[1]
                if high < inf and isinstance(term, Instruction):
                    yield term, right, slack - int(high)
                if isinstance(right, Instruction) and right.op == "add" and other in right.args:
                    yield term, right.args[1] if right.args[0] is other else right.args[0], slack
        elif left.op == "sub":
            # The difference is `first - second` or else 0, and the goal must hold for both.
            floor = self._least(right, place) + slack
            taken = self._least(second, place)
            yield first, right, slack + (taken if floor >= 0 else min(taken, self._least(first, place)))
        elif left.op == "div":
            shrinks = self._least(first, place) > 0 and self._least(second, place) > 1
            yield first, right, slack + 1 if shrinks else slack
        elif left.op == "mod":
            yield second, right, slack + 1 if self._least(second, place) > 0 else slack
            yield first, right, slack
        elif left.op == "mul":  # (a / b) * b <= a
            for factor, other in ((first, second), (second, first)):
                if isinstance(factor, Instruction) and factor.op == "div" and factor.args[1] == other:
                    yield factor.args[0], right, slack

    def _lower_right(self, left: Value, right: Instruction, slack: int, place: Place) -> Iterator[Goal]:
        """Goals in which an operand of `right` stands for it."""
        first, second = right.args
        if right.op in ("add", "mul"):
            for term, other in ((first, second), (second, first)):
                low = self._least(other, place)
                if isinstance(term, Instruction) and (low or right.op == "add"):
                    excess = low if right.op == "add" else (low - 1) * self._least(term, place)
                    yield left, term, slack + excess
        elif right.op == "sub":
            high = self._bounds(second, place)[1]
            if high < inf:
                yield left, first, slack - int(high)
            if isinstance(left, Const):  # k <= a - b + slack follows from b <= a + slack - k
                yield second, first, slack - int(left.value)

    def _prove_of_contents(self, region: Value, right: Value, slack: int, depth: int) -> bool:
        """Prove the goal of all that is ever stored in a region. `right` must be computed just once, at the start."""
        entry = self.dominators.order[0]
        stores = self.stores.get(region)
        if stores is None or not isinstance(right, Instruction) or self.home.get(right) is not entry:
            return False
        if (region, right) in self._assumed:
            return self._assumed[region, right] <= slack
        if self._least(right, entry) + slack < 0 or len(stores) > self._steps:
            return False
        self._assumed[region, right] = slack
        try:
            return all(self._prove(value, right, slack, block, depth) for value, block in stores)
        finally:
            del self._assumed[region, right]

    def _prove_by_cases(self, left: Value, right: Value, slack: int, depth: int) -> bool:
        """If the later of the two is a phi, prove the goal on each edge into its block."""
        block = self._block_of_later_phi(left, right)
        if block is None or (left, right) in self._assumed:
            return False
        sources = self.dominators.predecessors[block]
        if len(sources) > self._steps:
            return False
        self._assumed[left, right] = slack
        try:
            for source in sources:
                smaller, greater = self._arriving(left, source, block), self._arriving(right, source, block)
                if not self._prove(smaller, greater, slack, (source, block), depth):
                    return False
            return True
        finally:
            del self._assumed[left, right]

    def _block_of_later_phi(self, left: Value, right: Value) -> Block | None:
        """The block in which the later value is computed, unless either is computed there by anything but a phi."""
        number = self.dominators.number
        latest, are_phis = None, False
        for side in left, right:
            if not isinstance(side, Instruction):
                continue
            home = self.home.get(side)
            if home is None or home not in number:
                return None
            if home is latest:
                are_phis = are_phis and side.op == "phi"
            elif latest is None or number[home] > number[latest]:
                latest, are_phis = home, side.op == "phi"
        return latest if are_phis else None

    def _arriving(self, value: Value, source: Block, block: Block) -> Value:
        """What the value will be in `block`, seen from the end of `source`."""
        if isinstance(value, Instruction) and self.home[value] is block:
            return value.args[value.blocks.index(source)]
        return value


@cached_by_code
def ranges_of(function: Function) -> Ranges:
    return Ranges(function)
