"""What the allocator may change in machine blocks: each case differs from a permitted change in one respect."""

import pytest

from compiler.options import Options
from compiler.pipeline import cost_model
from compiler.targets.register import patterns
from compiler.targets.register.acc8.target import Acc8
from compiler.targets.register.allocation.liveness import Liveness, anywhere
from compiler.targets.register.allocation.recomputing import recompute
from compiler.targets.register.allocation.restoring import offer_restoring
from compiler.targets.register.allocation.rotation import doubled, worth_doubling
from compiler.targets.register.code import Kind, MachineBlock, MachineLoop, MachineOperation, MachineProcedure
from compiler.targets.register.forms import Line

TARGET = Acc8(Options(), cost_model(Options()))
X, Y, Z = range(3)


def read(variable):
    return MachineOperation(TARGET.read(), [], [variable])


def write(variable):
    return MachineOperation(TARGET.write(), [variable])


def successor_of(operand, result):
    return MachineOperation(patterns.in_place(("INC",)), [operand], [result])


def block_of(*operations, last=patterns.HALT, frequency=1):
    block = MachineBlock(frequency, None)
    block.operations = [*operations, MachineOperation(last)]
    return block


def link(block, *successors):
    block.successors, block.flows = list(successors), [block.frequency / len(successors)] * len(successors)


def recomputed(operations, costs):
    procedure = MachineProcedure("main")
    procedure.blocks = [block_of(read(X), *operations)]
    recompute(procedure, costs, TARGET)
    return [(operation.variables, list(operation.results)) for operation in procedure.blocks[0].operations[1:-1]]


def test_a_spilled_value_is_computed_where_it_is_used():
    assert recomputed([successor_of(X, Y), write(X), write(Y), write(X)], {Y: 100}) == [
        ([X], []),
        ([X], [Y]),
        ([Y], []),
        ([X], []),
    ]


@pytest.mark.parametrize(
    "setting",
    [
        [successor_of(X, Y), read(X)],
        [successor_of(X, Y), successor_of(Y, Y)],
        [successor_of(X, Y), MachineOperation(patterns.NOTHING, kind=Kind.OUTPUT, cell=Y)],
        [MachineOperation(patterns.load(()), [X], [Y])],
        [MachineOperation(TARGET.parity(halve=True), [X], [Y, Z])],
        [MachineOperation(TARGET.enter(0), [], [Y])],
    ],
    ids=["changed operand", "set twice", "written from its cell", "load", "two results", "link"],
)
def test_a_value_that_would_come_out_differently_stays(setting):
    operations = [*setting, write(X), write(Y), write(X)]
    assert recomputed(operations, {Y: 100}) == recomputed(operations, {})


def test_a_value_stays_if_that_is_cheaper_or_its_operand_is_dead():
    operations = [successor_of(X, Y), write(X), write(Y), write(X)]
    assert recomputed(operations, {Y: 1}) == recomputed(operations, {})
    assert recomputed(operations[:-1], {Y: 100}) == recomputed(operations[:-1], {})


def test_a_value_is_not_computed_from_one_that_is_spilled():
    operations = [successor_of(X, Y), successor_of(Y, Z), write(X), write(Z), write(Y), write(X)]
    assert recomputed(operations, {Y: 100, Z: 100}) == recomputed(operations, {Y: 100})


@pytest.mark.parametrize(("below", "otherwise", "offers"), [([Y], [], 1), ([Y], [X], 2), ([X], [Y], 0), ([Y], [Y], 0)])
def test_an_operand_is_restored_only_if_the_side_that_loses_it_is_done_with_it(below, otherwise, offers):
    branch, yes, no = block_of(), block_of(*map(write, below)), block_of(*map(write, otherwise))
    branch.operations = [MachineOperation(patterns.IS_LESS, [X, Y])]
    link(branch, yes, no)
    for _ in range(2):
        offer_restoring(branch, Liveness([branch, yes, no], anywhere), TARGET)
    assert sum(form.restores for form in branch.operations[0].forms) == offers


def one_loop():
    entry, latch, after = block_of(last=patterns.JUMP), block_of(last=patterns.JUMP, frequency=70), block_of()
    header = block_of(read(X), frequency=80)
    header.operations[-1] = MachineOperation(patterns.IS_ZERO, [X])
    header.loop = latch.loop = MachineLoop(header, None)
    link(entry, header)
    link(header, after, latch)
    link(latch, header)
    return [entry, header, latch, after]


@pytest.mark.parametrize(("callee", "size", "loops"), [("", 5, 1), ("p", 5, 0), ("", 500, 0)])
def test_a_loop_is_doubled_only_if_it_is_short_and_makes_no_call(callee, size, loops):
    blocks = _, header, latch, _ = one_loop()
    header.operations[0].callee = callee
    closing = {block: [Line("SWP", 0, 1)] if block is latch else [] for block in blocks}
    assert len(worth_doubling(closing, dict.fromkeys(blocks, size), TARGET)) == loops


def test_a_loop_around_another_is_not_doubled():
    blocks = _, header, latch, _ = one_loop()
    inner = block_of()
    inner.loop = MachineLoop(inner, header.loop)
    closing = {block: [Line("SWP", 0, 1)] if block is latch else [] for block in (*blocks, inner)}
    assert not worth_doubling(closing, dict.fromkeys(closing, 5), TARGET)


def test_the_two_copies_of_a_loop_lead_to_each_other_and_to_one_exit():
    blocks = one_loop()
    _, header, latch, second_header, second_latch, *ways_out, after = doubled(blocks, [blocks[1].loop])
    assert (latch.successors, second_latch.successors) == ([second_header], [header])
    assert (header.successors[1], second_header.successors[1]) == (latch, second_latch)
    assert header.is_header and header.loop is second_latch.loop
    assert after.predecessors == ways_out == [header.successors[0], second_header.successors[0]]
    assert (header.frequency, second_header.frequency, after.frequency) == (40, 40, 1)
