"""The interval that each integer register is in, at the start of each block.

Python's integers neither overflow nor refuse a negative index, and its division floors, so the translation of most
integer instructions needs a test. This analysis shows which tests cannot fail: `i + 1` after `i < n`, or `a[i]` for an
`i` that starts at 0 and grows. It is abstract interpretation with widening at loop headers, and one sweep of narrowing.
"""

from __future__ import annotations

from machine.typed.engines.control import is_self_tail_call
from machine.typed.instructions import BRANCHES
from machine.typed.primitives import MAX_LENGTH

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine.typed.engines.control import CodeBlock
    from machine.typed.program import Operand, TypedInstruction

    Interval = tuple[int, int]
    Intervals = dict[int, Interval]  # by slot; a register that is missing may hold any integer

_MOST_SWEEPS = 24
_MOST_FACTS = 64  # carried along one edge, which keeps the analysis linear


class IntegerBounds:
    """`at_start` has the state at each block's start, and `step` takes a state past one instruction."""

    def __init__(self, blocks: list[CodeBlock], bits: int, is_structured: bool) -> None:
        self.low, self.high = self.anything = -(1 << bits - 1), (1 << bits - 1) - 1
        self.at_start: dict[CodeBlock, Intervals] = {}
        self._edges: dict[CodeBlock, dict[tuple[CodeBlock, int], Intervals]] = {block: {} for block in blocks}
        if is_structured and any(not self._sweep(blocks, widen=True) for _ in range(_MOST_SWEEPS)):
            self._sweep(blocks, widen=False)
        else:  # loops so tangled or deep that it would take too long: keep to what each block shows
            self.at_start = {block: {} for block in blocks}

    def of(self, operand: Operand, state: Intervals) -> Interval:
        return (operand.value, operand.value) if operand.is_constant else state.get(operand.slot, self.anything)

    def exact_result(self, instruction: TypedInstruction, state: Intervals) -> Interval:
        """Bounds for an integer result as it would be before any wrapping or test for overflow."""
        operation = instruction.mnemonic.partition("_")[0]
        known = [self.of(operand, state) for operand in instruction.operands if operand.type == "i"]
        (low, high), (other_low, other_high) = [*known, self.anything, self.anything][:2]
        match operation:
            case "move":
                return low, high
            case "add":
                return low + other_low, high + other_high
            case "sub":
                return low - other_high, high - other_low
            case "neg":
                return -high, -low
            case "mul":
                corners = [low * other_low, low * other_high, high * other_low, high * other_high]
                is_square = instruction.operands[0] is instruction.operands[1]
                return 0 if is_square else min(corners), max(corners)
            case "div" | "floordiv" if other_low >= 0:
                return min(low // max(other_low, 1), 0), max(high // max(other_low, 1), 0)
            case "rem":
                largest = max(-other_low, other_high, 1) - 1
                return max(min(low, 0), -largest), min(max(high, 0), largest)
            case "abs":
                return 0, max(-low, high)
            case "min":
                return min(low, other_low), min(high, other_high)
            case "max":
                return max(low, other_low), max(high, other_high)
            case "length":
                return 0, MAX_LENGTH if instruction.mnemonic == "length" else self.high
            case "bool":
                return 0, 1
        return self.anything

    def step(self, instruction: TypedInstruction, state: Intervals) -> None:
        """Change `state` to what holds once the instruction has succeeded."""
        if instruction.mnemonic in ("get", "set"):
            self._narrow(instruction.operands[1], 0, MAX_LENGTH - 1, state)
        result = instruction.result
        if result and result.type == "i":
            low, high = self.exact_result(instruction, state)
            state.pop(result.slot, None)
            if not (instruction.mnemonic.endswith("w32") and (low < self.low or high > self.high)):
                self._narrow(result, low, high, state)

    def _narrow(self, operand: Operand, low: int, high: int, state: Intervals) -> None:
        old_low, old_high = self.of(operand, state)
        interval = max(low, old_low), min(high, old_high)
        if not operand.is_constant and interval != self.anything:
            # An empty interval means that this point is never reached, so anything is true of it.
            state[operand.slot] = interval if interval[0] <= interval[1] else (old_low, old_low)

    def _sweep(self, blocks: list[CodeBlock], widen: bool) -> bool:
        """Go over the blocks once. Return whether any state changed."""
        changed = False
        for block in blocks:
            state = {} if block.is_entry else self._join(list(self._edges[block].values()))
            old = self.at_start.get(block)
            if widen and old is not None and block.is_loop_header:
                entering = [edge for (source, _), edge in self._edges[block].items() if source.number < block.number]
                state = self._widen(self._join([old, *entering]), state)
            if state != old:
                changed = True
                self.at_start[block] = state
                self._leave(block, dict(state))
        return changed

    def _leave(self, block: CodeBlock, state: Intervals) -> None:
        for instruction in block.instructions:
            self.step(instruction, state)
        last = block.instructions[-1]
        for position, successor in enumerate(block.successors):
            edge = {} if is_self_tail_call(last) else dict(state)
            if last.mnemonic in BRANCHES and last.operands[0].type == "i":
                self._assume(last, position == 0, edge)
            facts = [fact for fact in edge.items() if successor.live >> fact[0] & 1]
            self._edges[successor][block, position] = dict(facts[-_MOST_FACTS:])

    def _assume(self, branch: TypedInstruction, taken: bool, state: Intervals) -> None:
        left, right = branch.operands
        relation = BRANCHES[branch.mnemonic]
        if not taken:
            relation, left, right = {"eq": "ne", "ne": "eq", "lt": "le", "le": "lt"}[relation], right, left
        first, second = self.of(left, state), self.of(right, state)
        if relation == "eq":
            self._narrow(left, *second, state)
            self._narrow(right, *first, state)
        elif relation == "ne":
            for operand, (low, high), other in ((left, first, second), (right, second, first)):
                # Only a constant at one end of the interval can be cut off it.
                least = low + 1 if other == (low, low) else low
                most = high - 1 if other == (high, high) else high
                self._narrow(operand, least, most, state)
        else:
            gap = 1 if relation == "lt" else 0
            self._narrow(left, self.low, second[1] - gap, state)
            self._narrow(right, first[0] + gap, self.high, state)

    @staticmethod
    def _join(states: list[Intervals]) -> Intervals:
        joined = states[0]
        for state in states[1:]:
            joined = {
                slot: (min(low, state[slot][0]), max(high, state[slot][1]))
                for slot, (low, high) in joined.items()
                if slot in state
            }
        return joined

    def _widen(self, old: Intervals, new: Intervals) -> Intervals:
        """A bound that the loop moves goes straight to the next bound that a test could depend on."""
        widened = {}
        for slot, (low, high) in old.items():
            if slot in new:
                if new[slot][0] < low:
                    low = next(bound for bound in (0, -1, self.low) if bound <= new[slot][0])
                if new[slot][1] > high:
                    high = next(bound for bound in (MAX_LENGTH, self.high - 1, self.high) if bound >= new[slot][1])
                widened[slot] = low, high
        return widened
