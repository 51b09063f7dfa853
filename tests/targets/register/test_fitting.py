"""Every fit that is offered must be right, not just those that the search happens to pick."""

import random

import pytest

from compiler.options import Options
from compiler.pipeline import cost_model
from compiler.targets.register import patterns
from compiler.targets.register.acc8.target import Acc8
from compiler.targets.register.allocation.assignment import Assigned
from compiler.targets.register.allocation.auditing import audit
from compiler.targets.register.allocation.fitting import Fitter
from compiler.targets.register.code import MachineBlock, MachineOperation
from compiler.targets.register.forms import FREE, literal
from compiler.targets.register.reg6.target import Reg6
from compiler.targets.register.target import Division, Multiplication


def audit_one(target, registers, operation, fit):
    block, following = MachineBlock(1, None), MachineBlock(1, None)
    block.operations, block.successors = [operation], [following]
    audit(
        {block: Assigned(registers, [fit], []), following: Assigned(fit.outcome(registers, operation), [], [])}, target
    )


@pytest.mark.parametrize("kind", [Acc8, Reg6])
def test_on_random_registers(kind):
    target, generator = kind(Options(), cost_model(Options())), random.Random(7)
    fitter = Fitter(target)  # shared, so that remembered fits are audited too
    choices = [
        *(patterns.COPY, patterns.ADD, patterns.IS_ZERO, patterns.IS_LESS, patterns.add_constant(2)[:1]),
        *(patterns.load(("SHL",)), patterns.store(("INC",)), target.parity(True), target.parity(False)),
        (target.multiply(Multiplication(8, True))[0].form,),
        (target.divide(Division(8, True, True, True))[0].form,),
    ]
    choices += [target.call_routine(forms[0], 1) for forms in choices[-2:]]
    for _ in range(4000):
        forms = (generator.choice(generator.choice(choices)),)
        slots = forms[0].slots
        uses = [generator.choice([0, 0, 1, 1, literal(0), literal(1)]) for _ in range(2)]
        uses = uses[: 1 + max(slot.source for slot in slots)]
        results = generator.sample([0, 20, 21], 1 + max(-1, *(slot.result for slot in slots)))
        variables = {use for use in uses if use >= 0}
        staying = {variable for variable in variables if variable not in results and generator.random() < 0.5}
        spare = target.registers - len(slots) - len(staying - {uses[slot.source] for slot in slots if slot.kept})
        if spare < 0:
            continue
        staying |= set(range(10, 10 + generator.choice([spare, generator.randint(0, spare)])))
        held = sorted(variables | staying)
        held += generator.choices([FREE, literal(0), literal(1)], k=target.registers - len(held))
        generator.shuffle(held)
        if target.has_accumulator and held[0] < 0 and generator.random() < 0.3:
            held[0] = generator.choice(held)
        hints = {variable: generator.randrange(target.registers) for variable in (*staying, *results)}
        operation = MachineOperation(forms, uses, results)
        [fits] = fitter.fits(operation, staying | set(results), hints, [tuple(held)])
        assert fits, (held, uses, slots)
        for fit in fits:
            audit_one(target, tuple(held), operation, fit)
            assert {content for content in fit.outcome(tuple(held), operation) if content >= 0} == staying | set(
                results
            )


def test_the_audit_notices_a_missing_move():
    target, operation = Acc8(Options(), cost_model(Options())), MachineOperation(patterns.SUBTRACT, [0, 1], [2])
    registers = (FREE, 0, 1, *[FREE] * 5)
    fit = Fitter(target).fits(operation, {2}, {}, [registers])[0][0]
    with pytest.raises(AssertionError, match="not in its register"):
        audit_one(target, registers, operation, fit._replace(moves=()))
