"""Shorten finished code with what is known of the registers.

Forms are chosen one at a time, so one may undo an address that the next rebuilds, clear a register that a test has just
found to be zero, or tidy up a register that nobody reads. Here each register's value is followed as `m · 2^k + r`, for
an unknown natural m; a constant has no m.
"""

from __future__ import annotations

from typing import NamedTuple

from compiler.targets.register.constants import counting, steps_to
from compiler.targets.register.finishing.blocks import EVERY_REGISTER, STEPS, Run, join, reads, split, writes
from compiler.targets.register.forms import Line


class _Value(NamedTuple):
    unknown: object | None
    shift: int
    rest: int

    def after(self, step: str) -> _Value:
        unknown, shift, rest = self
        if step == "RST":
            return _ZERO
        if step == "INC":
            return _Value(unknown, shift, rest + 1)
        if step == "SHL":
            return _Value(unknown, shift + (unknown is not None), 2 * rest)
        if step == "DEC" and (rest or unknown is None):
            return _Value(unknown, shift, max(rest - 1, 0))
        if step == "SHR" and (shift or unknown is None):
            return _Value(unknown, max(shift - 1, 0), rest >> 1)
        return _anything()


_ZERO = _Value(None, 0, 0)
_Known = tuple[int | None, ...]  # the constant in each register


def _anything() -> _Value:
    return _Value(object(), 0, 0)


def improve(lines: list[Line], registers: int) -> list[Line]:
    runs = split(lines)
    constants = _constants(runs, registers)
    for run, known in constants.items():
        run.lines = _shortened(run.lines, known)
    _drop_unread(runs)
    return join(runs)


def _values(known: _Known) -> list[_Value]:
    return [_anything() if number is None else _Value(None, 0, number) for number in known]


def _apply(line: Line, values: list[_Value]) -> None:
    if line.op in STEPS or line.op == "RST":
        values[line.x] = values[line.x].after(line.op)
    elif line.op == "SWP":
        values[line.x], values[line.y] = values[line.y], values[line.x]
    elif line.op == "ADD" and values[line.x] == _ZERO:
        values[line.x] = values[line.y]
    elif line.op == "CALL":
        values[:] = _values((None,) * len(values))
    elif writes(line):
        values[line.x] = _anything()


def _constants(runs: list[Run], registers: int) -> dict[Run, _Known]:
    """The constants that each run is sure to start with."""
    result: dict[Run, _Known] = {runs[0]: (None,) * registers}
    pending = {runs[0]: None}
    while pending:
        run, _ = pending.popitem()
        values = _values(result[run])
        for line in run.lines:
            _apply(line, values)
        for successor, zero_on in ((run.next, "JPOS"), (run.taken, "JZERO")):
            if successor is None:
                continue
            tested = values[run.lines[-1].x] if run.last == zero_on else None
            known = tuple(0 if value == tested else value.rest if value.unknown is None else None for value in values)
            if successor in result:
                known = tuple(old if old == new else None for old, new in zip(result[successor], known, strict=True))
            if result.get(successor) != known:
                result[successor] = known
                pending[successor] = None
    return result


def _shortened(lines: list[Line], known: _Known) -> list[Line]:
    """Hold back each register's one-operand steps until it is read, and then take the shortest way to that value."""
    values = _values(known)
    held = values.copy()  # what the registers hold without the steps held back
    result: list[list[Line]] = []
    waiting: dict[int, list[list[Line]]] = {}  # each step keeps its place in `result`

    def release(register: int) -> None:
        steps = waiting.pop(register, [])
        if steps and (shorter := _way(held[register], values[register])) is not None and len(shorter) < len(steps):
            last = steps[-1][0]
            for step in steps:
                step.clear()
            steps[-1] += [last._replace(op=op) for op in shorter]

    for line in lines:
        result.append([line])
        if line.op in STEPS or line.op == "RST":
            if line.x not in waiting:
                held[line.x] = values[line.x]
            waiting.setdefault(line.x, []).append(result[-1])
        else:
            for register in [register for register in waiting if (reads(line) | writes(line)) >> register & 1]:
                release(register)
        _apply(line, values)
    for register in list(waiting):
        release(register)
    return [line for group in result for line in group]


def _way(start: _Value, goal: _Value) -> tuple[str, ...] | None:
    if goal.unknown is None:
        return steps_to(goal.rest, start.rest if start.unknown is None else None)
    if start.unknown is not goal.unknown:
        return None
    lead: tuple[str, ...] = ("SHL",) * (goal.shift - start.shift) + ("SHR",) * (start.shift - goal.shift)
    for step in lead:
        start = start.after(step)
    return lead + counting(goal.rest - start.rest) if abs(goal.rest - start.rest) < 16 else None


def _drop_unread(runs: list[Run]) -> None:
    """Remove the instructions whose only effect is on registers that nobody reads."""
    needed = dict.fromkeys(runs, 0)
    earlier: dict[Run, list[Run]] = {run: [] for run in runs}
    for run in runs:
        for successor in filter(None, (run.next, run.taken)):
            earlier[successor].append(run)

    def sweep(run: Run) -> tuple[int, list[Line]]:
        live = (needed[run.next] if run.next else 0) | (needed[run.taken] if run.taken else 0)
        kept = []
        for line in reversed(run.lines):
            changed = writes(line)
            if changed and not changed & live and line.op not in ("READ", "CALL"):
                continue
            if line.op == "SWP":  # each register is needed before exactly if the other is after
                live ^= changed * (live & changed != changed)
            else:
                live = live & (EVERY_REGISTER ^ changed) | reads(line)
            kept.append(line)
        return live, kept[::-1]

    pending = dict.fromkeys(runs)
    while pending:
        run, _ = pending.popitem()
        if (live := sweep(run)[0]) != needed[run]:
            needed[run] = live
            pending.update(dict.fromkeys(earlier[run]))
    for run in runs:
        run.lines = sweep(run)[1]
