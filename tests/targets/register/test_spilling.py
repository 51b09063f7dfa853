"""What the spiller promises, checked on every path through random machine blocks.

The audit follows registers only, so a load from a cell that is out of date would pass it.
"""

from random import Random

import pytest

from compiler.options import Options
from compiler.pipeline import cost_model
from compiler.targets.register import patterns
from compiler.targets.register.acc8.target import Acc8
from compiler.targets.register.allocation.liveness import Liveness, in_registers
from compiler.targets.register.allocation.restoring import offer_restoring
from compiler.targets.register.allocation.spilling import spill
from compiler.targets.register.code import Kind, MachineBlock
from compiler.targets.register.reg6.target import Reg6
from compiler.targets.register.selection.builder import ProcedureBuilder


class BlockWriter:
    """Writes a procedure whose variables are about as many as the registers."""

    def __init__(self, random, target):
        self.random, self.target = random, target
        self.builder = ProcedureBuilder(target, None, "main", MachineBlock(1, None))
        self.variables = [self.builder.variable() for _ in range(target.registers + random.randint(-1, 1))]

    def procedure(self):
        first, *others = self.variables
        self.read(first)
        for variable in others:
            self.builder.add_number(first, 1, into=variable)
        self.steps(depth=0)
        for variable in self.random.sample(self.variables, len(self.variables) - 1):
            self.write(variable)
        self.builder.emit(patterns.HALT)
        return self.builder.finish()

    def read(self, variable):
        if self.target.addresses_in_registers:
            self.builder.on_cell(Kind.INPUT, variable)
        else:
            self.builder.emit(self.target.read(), [], [variable])

    def write(self, variable):
        if self.target.addresses_in_registers:
            is_direct = self.random.random() < 0.2  # a variable that uses its cell is always a candidate for spilling
            self.builder.on_cell(Kind.OUTPUT, variable if is_direct else self.builder.add_number(variable, 1))
        else:
            self.builder.emit(self.target.write(), [variable])

    def steps(self, depth):
        builder = self.builder
        for _ in range(self.random.randint(2, 4) - depth):
            x, y, z = self.random.choices(self.variables, k=3)
            kind = self.random.choice(["add", "constant", "two", "read", "write", *["if", "loop"] * (2 - depth)])
            if kind == "add":
                builder.add(x, y, into=z)
            elif kind == "constant":
                builder.add_number(x, 1000, into=z)
            elif kind == "two":
                builder.subtract(builder.add(x, y), y, into=z)
            elif kind == "read":
                self.read(x)
            elif kind == "write":
                self.write(x)
            elif kind == "if":
                yes, no, after = builder.new_block(0.5), builder.new_block(0.5), builder.new_block(1)
                builder.branch(patterns.IS_LESS, (x, y), yes, no, 0.5)
                for builder.block in (yes, no):
                    self.steps(depth + 1)
                    builder.jump(after)
                builder.block = after
            else:
                preheader = builder.block
                with builder.loop(8) as after:
                    builder.preheaders[builder.block.loop] = preheader
                    self.steps(depth + 1)
                    again = builder.new_block(0.9)
                    builder.branch(patterns.IS_LESS, (x, y), again, after, 0.9)
                    builder.block = again


def check_copies_are_current(procedure):
    """Follow the places, of each variable's register and cell, that hold its value on every path."""
    current = {procedure.blocks[0]: frozenset()}
    pending = [procedure.blocks[0]]
    while pending:
        block = pending.pop()
        places = set(current[block])
        for operation in block.operations:
            assert operation.kind is not Kind.DECLARE
            assert {("register", variable) for variable in operation.variables} <= places
            if operation.kind in (Kind.RELOAD, Kind.OUTPUT):
                assert ("cell", operation.cell) in places
            if operation.kind in (Kind.SPILL, Kind.INPUT):
                places.add(("cell", operation.cell))
            if operation.kind is Kind.INPUT:
                places.discard(("register", operation.cell))
            for result in operation.results:
                places.add(("register", result))
                if operation.kind is not Kind.RELOAD:
                    places.discard(("cell", result))
        for successor in block.successors:
            common = current.get(successor, places) & places
            if common != current.get(successor):
                current[successor] = common
                pending.append(successor)


def registers_needed(operation, live, target):
    """While it runs, if `live` is needed afterwards."""
    staying = live - set(operation.results)
    if operation.kind is Kind.SPILL:
        return len(staying | {operation.cell}) + target.addresses_in_registers
    if operation.cell >= 0:
        return len(staying) + 1
    return min(
        len(form.slots) + len(staying - {operation.uses[slot.source] for slot in form.slots if slot.kept})
        for form in operation.forms
    )


def check_registers_suffice(procedure, target):
    liveness = Liveness(procedure.blocks, in_registers)
    for block in procedure.blocks:
        offer_restoring(block, liveness, target)
        if len(block.predecessors) > 1:
            assert len(liveness.entering[block]) + target.addresses_in_registers <= target.registers
        for operation, live in zip(block.operations, liveness.after_each(block), strict=True):
            assert registers_needed(operation, live, target) <= target.registers


def check(kind, seed):
    target, random = kind(Options(), cost_model(Options())), Random(seed)
    procedure = BlockWriter(random, target).procedure()
    spill(procedure, target, effort=1, thorough=random.random() < 0.9)
    check_copies_are_current(procedure)
    check_registers_suffice(procedure, target)


@pytest.mark.parametrize("first", range(0, 80, 20))
@pytest.mark.parametrize("kind", [Acc8, Reg6])
def test_every_value_is_at_hand_and_has_room(kind, first):
    for seed in range(first, first + 20):
        check(kind, seed)


@pytest.mark.parametrize(
    "seed", [93, 171, 161], ids=["crowded by a result", "spill at a block's start", "kept operand"]
)
def test_rare_shortages_on_reg6(seed):
    check(Reg6, seed)
