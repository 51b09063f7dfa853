"""Finished code as basic blocks, and what each instruction does to the registers."""

from __future__ import annotations

from compiler.targets.register.forms import JUMPS, NONE, NUMBERED, Line

ENDS = frozenset({"JUMP", "HALT", "RTRN"})  # the next line does not run after these
STEPS = frozenset({"INC", "DEC", "SHL", "SHR"})
_OVERWRITING = frozenset({"RST", "LOAD", "RLOAD", "READ"})
_CHANGING = STEPS | {"ADD", "SUB", "SWP"}
EVERY_REGISTER = 0xFF


class Run:
    """Labels, then instructions of which only the last may jump. `taken` is where it jumps, `next` where it falls."""

    __slots__ = ("labels", "lines", "next", "taken")

    def __init__(self) -> None:
        self.labels: list[Line] = []
        self.lines: list[Line] = []
        self.taken: Run | None = None
        self.next: Run | None = None

    @property
    def last(self) -> str:
        return self.lines[-1].op if self.lines else ""


def split(lines: list[Line]) -> list[Run]:
    runs = [Run()]
    for line in lines:
        if runs[-1].lines and (line.op == "LABEL" or runs[-1].last in JUMPS or runs[-1].last in ENDS):
            runs.append(Run())
        (runs[-1].labels if line.op == "LABEL" else runs[-1].lines).append(line)
    labelled = {line.label: run for run in runs for line in run.labels}
    for run, following in zip(runs, [*runs[1:], None], strict=True):
        run.taken = labelled[run.lines[-1].label] if run.last in JUMPS else None
        run.next = None if run.last in ENDS else following
    return runs


def join(runs: list[Run]) -> list[Line]:
    return [line for run in runs for line in (*run.labels, *run.lines)]


def reads(line: Line) -> int:
    """The registers that an instruction needs, a bit for each."""
    if line.op in ("CALL", "RTRN"):
        return EVERY_REGISTER
    first = 0 if line.x == NONE or line.op in _OVERWRITING else 1 << line.x
    return first if line.y == NONE or line.op in NUMBERED else first | 1 << line.y


def writes(line: Line) -> int:
    if line.op == "SWP":
        return 1 << line.x | 1 << line.y
    if line.op == "CALL":
        return EVERY_REGISTER
    return 1 << line.x if line.op in _OVERWRITING or line.op in _CHANGING else 0
