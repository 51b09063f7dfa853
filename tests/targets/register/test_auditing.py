"""The audit is the last defence against a slip in the search, so each of its checks must be able to fail."""

import pytest

from compiler.options import Options
from compiler.pipeline import cost_model
from compiler.targets.register import patterns
from compiler.targets.register.acc8.target import Acc8
from compiler.targets.register.allocation.assignment import Assigned
from compiler.targets.register.allocation.auditing import audit
from compiler.targets.register.allocation.fitting import Fit
from compiler.targets.register.allocation.restoring import _restoring
from compiler.targets.register.code import MachineBlock, MachineOperation
from compiler.targets.register.forms import FREE, NONE, Line, literal

TARGET = Acc8(Options(), cost_model(Options()))
X, Y, Z = range(3)
ZERO = literal(0)
DESTROYING = patterns.IS_LESS[0]  # y - x, with y in the first slot
RESTORING = _restoring(DESTROYING, 1)


def padded(registers, filler=FREE):
    return (*registers, *[filler] * (TARGET.registers - len(registers)))


def is_accepted(form, uses, before, afters, results=(), moves=(), slots=(0, 1)):
    """Audit one operation. `afters` has the registers that each successor expects."""
    block = MachineBlock(1, None)
    block.operations = [MachineOperation((form,), uses, results)]
    block.successors = [MachineBlock(1, None) for _ in afters]
    code = {block: Assigned(padded(before), [Fit(0, 0, moves, form, padded(slots, NONE), ())], [])}
    for successor, after in zip(block.successors, afters, strict=True):
        code[successor] = Assigned(padded(after), [], [])
    try:
        audit(code, TARGET)
    except AssertionError:
        return False
    return True


@pytest.mark.parametrize(
    ("form", "yes", "no", "accepted"),
    [
        (RESTORING, [Y, X], [ZERO, X], True),
        (RESTORING, [Y, X], [Y, X], False),
        (RESTORING, [ZERO, X], [ZERO, X], False),
        (RESTORING, [Y, X], [ZERO, ZERO], False),
        (RESTORING, [Y, X], [literal(1), X], False),
        (RESTORING, [X, Y], [], False),
        (DESTROYING, [FREE, X], [ZERO, X], True),
        (DESTROYING, [Y, X], [], False),
    ],
)
def test_a_compared_operand_is_back_on_one_side_and_zero_on_the_other(form, yes, no, accepted):
    assert is_accepted(form, [X, Y], [Y, X], [yes, no]) == accepted


@pytest.mark.parametrize(
    ("first", "moves", "accepted"),
    [
        (ZERO, [Line("ADD", 0, 2)], True),
        (FREE, [Line("ADD", 0, 2)], False),
        (X, [Line("INC", 0)], False),
    ],
)
def test_only_an_addition_to_zero_is_a_copy(first, moves, accepted):
    assert is_accepted(patterns.SUBTRACT[0], [X, Y], [first, Y, X], [[Z]], [Z], moves) == accepted


def test_a_copy_of_the_old_value_is_not_the_result():
    assert is_accepted(patterns.SUBTRACT[0], [X, Y], [X, Y, X], [[X, Y]], [X])
    assert not is_accepted(patterns.SUBTRACT[0], [X, Y], [X, Y, X], [[FREE, Y, X]], [X])


def test_a_slot_that_must_be_the_accumulator_is_no_other_register():
    assert not is_accepted(patterns.SUBTRACT[0], [X, Y], [Y, X], [[]], [Z], slots=(1, 0))
