"""Finished code as basic blocks, and what each instruction does to the registers."""

from __future__ import annotations

from functools import lru_cache
from itertools import pairwise

from compiler.targets.register.forms import JUMPS, NONE, NUMBERED, Line

ENDS = frozenset({"JUMP", "HALT", "RTRN"})  # the next line does not run after these
STEPS = frozenset({"INC", "DEC", "SHL", "SHR"})
_EXITS = JUMPS | ENDS
_OVERWRITING = frozenset({"RST", "LOAD", "RLOAD", "READ"})
_CHANGING = STEPS | {"ADD", "SUB", "SWP"}
_EVERY_REGISTER = 0xFF


class AssemblyBlock:
    """Straight code, then perhaps an `exit` that jumps or stops. A jump goes to `taken`, whatever its label says.

    A program is a list of blocks, and each falls through to the next unless its exit is one of `ENDS`.
    """

    __slots__ = ("body", "exit", "taken")

    def __init__(self, body: list[Line], exit: Line | None = None, taken: AssemblyBlock | None = None) -> None:
        self.body, self.exit, self.taken = body, exit, taken

    @property
    def falls_through(self) -> bool:
        return self.exit is None or self.exit.op not in ENDS

    def exits_by(self, op: str) -> bool:
        return self.exit is not None and self.exit.op == op


def split(lines: list[Line]) -> list[AssemblyBlock]:
    """Cut code with labels into blocks. Its last line must be an exit."""
    blocks, labelled = [], {}
    block = AssemblyBlock([])
    for line in lines:
        op = line.op
        if op == "LABEL":
            if block.body:
                blocks.append(block)
                block = AssemblyBlock([])
            labelled[line.label] = block
        elif op in _EXITS:
            block.exit = line
            blocks.append(block)
            block = AssemblyBlock([])
        else:
            block.body.append(line)
    for block in blocks:
        if block.exit and block.exit.op in JUMPS:
            block.taken = labelled[block.exit.label]
    return blocks


def fall_throughs(blocks: list[AssemblyBlock]) -> dict[AssemblyBlock, AssemblyBlock]:
    """The block that follows each one that falls through."""
    return {block: following for block, following in pairwise(blocks) if block.falls_through}


@lru_cache(maxsize=1024)
def effects(op: str, x: int, y: int) -> tuple[int, int]:
    """The registers that an instruction reads and those that it writes, a bit for each."""
    if op in ("CALL", "RTRN"):
        return _EVERY_REGISTER, _EVERY_REGISTER if op == "CALL" else 0
    first = 0 if x == NONE else 1 << x
    second = 0 if y == NONE or op in NUMBERED else 1 << y
    if op in _OVERWRITING:
        return second, first
    if op == "SWP":
        return first | second, first | second
    return first | second, first if op in _CHANGING else 0
