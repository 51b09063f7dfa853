"""The passes over finished code, on small listings: `op register register label`, with registers as digits."""

import pytest

from compiler.options import Options
from compiler.pipeline import cost_model
from compiler.targets.register.acc8.target import Acc8
from compiler.targets.register.finishing.endings import share_endings
from compiler.targets.register.finishing.jumps import tidy
from compiler.targets.register.finishing.peephole import improve
from compiler.targets.register.forms import JUMPS, NONE, Line


def listing(text):
    lines = []
    for op, *operands in map(str.split, text.split(";")):
        label = int(operands.pop()) if op in JUMPS or op == "LABEL" else NONE
        lines.append(Line(op, *[*map(int, operands), NONE, NONE][:2], label))
    return lines


@pytest.mark.parametrize(
    ("before", "after"),
    [
        # an address undone and made again
        ("SHL 1; RLOAD 0 1; SHR 1; SHL 1; INC 1; RSTORE 0 1; HALT", "SHL 1; RLOAD 0 1; INC 1; RSTORE 0 1; HALT"),
        # a register that a test has just found to be zero
        ("JPOS 0 1; RST 0; ADD 0 1; LABEL 1; WRITE 0; HALT", "JPOS 0 1; ADD 0 1; LABEL 1; WRITE 0; HALT"),
        ("SWP 0 1; INC 1; WRITE 0; DEC 0; HALT", "SWP 0 1; WRITE 0; HALT"),
        # these lose a bit or stop at zero, and so are no identities
        ("SHR 0; SHL 0; WRITE 0; HALT", "SHR 0; SHL 0; WRITE 0; HALT"),
        ("DEC 0; INC 0; WRITE 0; HALT", "DEC 0; INC 0; WRITE 0; HALT"),
        ("JZERO 0 1; RST 0; LABEL 1; WRITE 0; HALT", "JZERO 0 1; RST 0; LABEL 1; WRITE 0; HALT"),
    ],
)
def test_peephole(before, after):
    assert improve(listing(before), 8) == listing(after)


def test_jumps_are_threaded_and_turned_round():
    before = "JZERO 0 1; JUMP 2; LABEL 1; WRITE 0; LABEL 3; HALT; LABEL 2; JUMP 3"
    assert tidy(listing(before), Acc8(Options(), cost_model(Options()))) == listing("JPOS 0 3; WRITE 0; LABEL 3; HALT")


def test_equal_endings_are_shared():
    before = "JZERO 0 1; INC 0; SHL 0; WRITE 0; JUMP 2; LABEL 1; SHL 0; WRITE 0; LABEL 2; HALT"
    after = "JZERO 0 1; INC 0; JUMP 3; LABEL 1; LABEL 3; SHL 0; WRITE 0; LABEL 2; HALT"
    assert share_endings(listing(before), add_jumps=False) == listing(after)
