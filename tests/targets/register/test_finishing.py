"""The passes over finished code, on small listings: `op register register label`, with registers as digits."""

import pytest

from compiler.options import Options
from compiler.pipeline import cost_model
from compiler.targets.register.acc8.target import Acc8
from compiler.targets.register.finishing.blocks import split
from compiler.targets.register.finishing.endings import share_endings
from compiler.targets.register.finishing.jumps import tidy
from compiler.targets.register.finishing.listing import flatten
from compiler.targets.register.finishing.peephole import improve
from compiler.targets.register.forms import JUMPS, NONE, Line

ACC8 = Acc8(Options(), cost_model(Options()))


def listing(text):
    lines = []
    for op, *operands in map(str.split, text.split(";")):
        label = int(operands.pop()) if op in JUMPS or op == "LABEL" else NONE
        lines.append(Line(op, *[*map(int, operands), NONE, NONE][:2], label))
    return split(lines)


def flat(blocks):
    return flatten(blocks, ACC8)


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
    blocks = listing(before)
    improve(blocks, 8)
    assert flat(blocks) == flat(listing(after))


def test_jumps_are_threaded_and_turned_round():
    before = "JZERO 0 1; JUMP 2; LABEL 1; WRITE 0; LABEL 3; HALT; LABEL 2; JUMP 3"
    assert flat(tidy(listing(before), ACC8)) == flat(listing("JPOS 0 3; WRITE 0; LABEL 3; HALT"))


def test_equal_endings_are_shared():
    before = "JZERO 0 1; INC 0; SHL 0; WRITE 0; JUMP 2; LABEL 1; SHL 0; WRITE 0; LABEL 2; HALT"
    after = "JZERO 0 1; INC 0; JUMP 3; LABEL 1; LABEL 3; SHL 0; WRITE 0; LABEL 2; HALT"
    assert flat(share_endings(listing(before), add_jumps=False)) == flat(listing(after))


def test_endings_of_different_lengths_share_one_host():
    tests = "JZERO 0 1; JZERO 1 2; DEC 0; SHL 0; WRITE 0; JUMP 3; LABEL 1; DEC 1; WRITE 0; JUMP 3"
    before = f"{tests}; LABEL 2; INC 0; SHL 0; WRITE 0; LABEL 3; HALT"
    after = "JZERO 0 1; JZERO 1 2; DEC 0; JUMP 4; LABEL 1; DEC 1; JUMP 5; LABEL 2; INC 0; LABEL 4; SHL 0; LABEL 5"
    assert flat(share_endings(listing(before), add_jumps=False)) == flat(listing(f"{after}; WRITE 0; HALT"))


def test_an_empty_endless_loop_does_not_jump_to_itself():
    blocks = tidy(listing("LABEL 1; JUMP 2; LABEL 3; HALT; LABEL 2; JUMP 1"), ACC8)
    assert flat(blocks) == [Line("JUMP", y=1), Line("JUMP", y=0)]
