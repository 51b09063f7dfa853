"""Shorten finished code with what is known of the registers.

Forms are chosen one at a time, so one may undo an address that the next rebuilds, clear a register that a test has just
found to be zero, or tidy up a register that nobody reads. Here each register's value is followed as `m · 2^k + r`, for
an unknown natural m; a constant has no m.
"""

from __future__ import annotations

from heapq import heappop, heappush
from itertools import count

from compiler.targets.register.constants import counting, steps_to
from compiler.targets.register.finishing.blocks import STEPS, AssemblyBlock, effects, fall_throughs
from compiler.targets.register.forms import NONE, NUMBERED, Line
from machine.support.liveness import solve_liveness

_Value = tuple[int, int, int]  # which unknown m is, or 0 if there is none; k; and r
_Constants = list[int | None]  # the constant in each register
_Following = dict[AssemblyBlock, AssemblyBlock]

_ZERO = (0, 0, 0)
_ONE_OPERAND = STEPS | {"RST"}
_FARTHEST_COUNT = 16  # no run of steps is worth replacing by a longer count


def improve(blocks: list[AssemblyBlock], registers: int) -> None:
    following = fall_throughs(blocks)
    for block, known in _constants(blocks, following, registers).items():
        if any(line.op in _ONE_OPERAND for line in block.body):
            block.body = _shortened(block.body, known)
    _drop_unread(blocks, following)


def _after(value: _Value, step: str) -> _Value | None:
    """None if the step may stop at zero, or lose a bit of the unknown."""
    unknown, shift, rest = value
    if step == "SHL":
        return unknown, shift + 1 if unknown else 0, 2 * rest
    if step == "INC":
        return unknown, shift, rest + 1
    if step == "RST":
        return _ZERO
    if not unknown:
        return 0, 0, rest >> 1 if step == "SHR" else max(rest - 1, 0)
    if step == "SHR":
        return (unknown, shift - 1, rest >> 1) if shift else None
    return (unknown, shift, rest - 1) if rest else None


class _Tracker:
    """The value of each register, part-way through a block."""

    def __init__(self, known: _Constants) -> None:
        self.values = [(place, 0, 0) if number is None else (0, 0, number) for place, number in enumerate(known, 1)]
        self._unknowns = count(len(known) + 1)

    def apply(self, line: Line) -> None:
        op, x, y, _, _ = line
        values = self.values
        if op in _ONE_OPERAND:
            values[x] = _after(values[x], op) or (next(self._unknowns), 0, 0)
        elif op == "SWP":
            values[x], values[y] = values[y], values[x]
        elif op == "ADD" and values[x] == _ZERO:
            values[x] = values[y]
        elif effects(op, x, y)[1]:
            values[x] = next(self._unknowns), 0, 0

    def constants(self, zero: _Value | None) -> _Constants:
        """`zero` is a value that a test has found to be 0."""
        return [0 if value == zero else None if value[0] else value[2] for value in self.values]


def _constants(blocks: list[AssemblyBlock], following: _Following, registers: int) -> dict[AssemblyBlock, _Constants]:
    """The constants that each block is sure to start with."""
    nothing: _Constants = [None] * registers
    result = {blocks[0]: nothing}
    place = {block: place for place, block in enumerate(blocks)}
    pending = [0]  # a heap of places: in that order a loop settles before what follows it is looked at
    while pending:
        first = heappop(pending)
        if pending and pending[0] == first:
            continue
        block = blocks[first]
        edges = [
            (successor, zero_on)
            for successor, zero_on in ((following.get(block), "JPOS"), (block.taken, "JZERO"))
            if successor and result.get(successor) != nothing
        ]
        if not edges:
            continue
        tracker = _Tracker(result[block])
        for line in block.body:
            tracker.apply(line)
        op, tested = (block.exit.op, tracker.values[block.exit.x]) if block.exit else ("", None)
        for successor, zero_on in edges:
            before = result.get(successor)
            known = nothing if op == "CALL" else tracker.constants(tested if op == zero_on else None)
            if before:
                known = [old if old == new else None for old, new in zip(before, known, strict=True)]
            if known != before:
                result[successor] = known
                heappush(pending, place[successor])
    return result


def _shortened(lines: list[Line], known: _Constants) -> list[Line]:
    """Hold back each register's one-operand steps until it is read, and then take the shortest way to that value."""
    tracker = _Tracker(known)
    waiting: dict[int, tuple[_Value, list[int]]] = {}  # the value before the steps, and their places
    replaced: dict[int, list[Line]] = {}

    def release(register: int) -> None:
        start, places = waiting.pop(register)
        shorter = _way(start, tracker.values[register])
        if shorter is not None and len(shorter) < len(places):
            replaced.update((place, []) for place in places)
            replaced[places[-1]] = [Line(op, register, span=lines[places[-1]].span) for op in shorter]

    for place, line in enumerate(lines):
        op, x, y, _, _ = line
        if op not in _ONE_OPERAND:
            if x in waiting:
                release(x)
            if y in waiting and op not in NUMBERED:
                release(y)
        elif x in waiting:
            waiting[x][1].append(place)
        else:
            waiting[x] = tracker.values[x], [place]
        tracker.apply(line)
    for register in list(waiting):
        release(register)
    if not replaced:
        return lines
    return [new for place, line in enumerate(lines) for new in replaced.get(place, (line,))]


def _way(start: _Value, goal: _Value) -> tuple[str, ...] | None:
    """The steps from one value to the other, if there are any."""
    (unknown, shift, rest), (goal_unknown, goal_shift, goal_rest) = start, goal
    if not goal_unknown:
        return steps_to(goal_rest, None if unknown else rest)
    if unknown != goal_unknown:
        return None
    if goal_shift >= shift:
        lead, rest = ("SHL",) * (goal_shift - shift), rest << goal_shift - shift
    else:
        lead, rest = ("SHR",) * (shift - goal_shift), rest >> shift - goal_shift
    return lead + counting(goal_rest - rest) if abs(goal_rest - rest) < _FARTHEST_COUNT else None


def _drop_unread(blocks: list[AssemblyBlock], following: _Following) -> None:
    """Remove the instructions whose only effect is on registers that nobody reads."""
    needed: dict[AssemblyBlock, list[Line]] = {}

    def live_before(block: AssemblyBlock, live: int) -> int:
        if block.exit:
            live |= effects(block.exit.op, block.exit.x, NONE)[0]
        backwards = needed[block] = []
        for line in reversed(block.body):
            op, x, y, _, _ = line
            reads, writes = effects(op, x, y)
            if writes and not writes & live and op != "READ":
                continue
            if op != "SWP":
                live = live & ~writes | reads
            elif live & writes != writes:  # each register is needed before exactly if the other is after
                live ^= writes
            backwards.append(line)
        return live

    solve_liveness(blocks, lambda block: filter(None, (following.get(block), block.taken)), live_before, 0)
    for block in blocks:
        block.body = needed[block][::-1]
