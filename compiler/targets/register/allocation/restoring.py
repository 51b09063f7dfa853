"""Let a comparison work on its operand in place, and add back afterwards what it subtracted.

A comparison is a subtraction, so an operand that is still needed is usually copied first. But a difference that is not
0 has lost nothing. If only that side of the branch needs the operand, it can be restored there, which spares the copy
and its register:

    RST a; ADD g; SUB h; JZERO no; ...          SUB h; JZERO no; ADD h; ...

Whether that is cheaper depends on where the operand is. So it is one more form, and the register search decides.
"""

from __future__ import annotations

from functools import lru_cache
from math import fsum

from compiler.targets.register.allocation.liveness import Liveness
from compiler.targets.register.code import MachineBlock
from compiler.targets.register.forms import Form
from compiler.targets.register.target import Target

_CHANCES = 8  # a chance is rounded to eighths, so that branches share their forms and so their fits


def offer_restoring(block: MachineBlock, liveness: Liveness, target: Target) -> None:
    """Give the block's branch a restoring form for each operand that only the side which can restore it needs.

    Earlier offers are withdrawn, since they rested on an earlier liveness.
    """
    branch = block.operations[-1]
    forms = [form for form in branch.forms if not form.restores]
    for form in forms.copy():
        if form.undo is None:
            continue
        operand, side = branch.uses[form.slots[form.accumulator].source], form.undo.side
        restored, lost = block.successors[side], block.successors[1 - side]
        if operand in liveness.entering[restored] and operand not in liveness.entering[lost]:
            chance = round(_CHANCES * block.flows[side] / fsum(block.flows)) / _CHANCES
            forms.append(_restoring(form, chance * target.time_of(form.undo.code)))
    branch.forms = tuple(forms)


@lru_cache(maxsize=256)
def _restoring(form: Form, time: float) -> Form:
    assert form.undo and form.time
    slots = list(form.slots)
    slots[form.accumulator] = slots[form.accumulator]._replace(kept=True)
    restoring = Form(form.code, slots, form.accumulator, form.time + time)
    restoring.undo = form.undo
    restoring.size += len(form.undo.code)
    return restoring
