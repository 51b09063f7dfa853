"""What is read from the text of a form."""

import pytest

from compiler.targets.register.forms import FREE, NO, NONE, YES, Line, Slot, form, literal


def test_code_labels_and_slots():
    parsed = form("top: SUB A X; JZERO A no;; JODD R top; JUMP yes", A="x>r", X="y", R=">0")
    assert parsed.code == (
        Line("LABEL", label=2),
        Line("SUB", 0, 1),
        Line("JZERO", 0, label=NO),
        Line("JODD", 2, label=2),
        Line("JUMP", label=YES),
    )
    assert parsed.slots == (Slot(0, 0), Slot(1, FREE, kept=True), Slot(FREE, literal(0)))
    assert parsed.size == 4


@pytest.mark.parametrize(
    ("code", "zeros"),
    [
        ("JZERO X yes; JUMP no", (1, NONE)),
        ("JZERO A no; JUMP yes", (NONE, 0)),
        ("JODD X yes; JUMP no", (NONE, NONE)),
        ("JZERO A no; JZERO X yes; JUMP no", (1, NONE)),
    ],
)
def test_a_register_is_zero_only_where_every_way_out_has_tested_it(code, zeros):
    assert form(code, A="x", X="y").zeros == zeros
