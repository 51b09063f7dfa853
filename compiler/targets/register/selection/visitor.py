"""Instruction selection: turn one function of the IR into a procedure of operations.

Each value gets a variable, and each phi becomes copies on the edges into its block.
"""

from __future__ import annotations

from math import fsum, inf

from compiler.analysis.loops import Loop
from compiler.ir.editing import incoming
from compiler.ir.nodes import Block, Const, Instruction, Module, Region, Value
from compiler.ir.operations import natural
from compiler.targets.register import patterns
from compiler.targets.register.analysis.magnitudes import counts_trips, is_step_of_euclid, sums_residues
from compiler.targets.register.analysis.survey import FunctionFacts, Survey
from compiler.targets.register.code import Kind, MachineBlock, MachineLoop, MachineProcedure
from compiler.targets.register.forms import literal
from compiler.targets.register.memory import Layout
from compiler.targets.register.selection import conditions, products, quotients
from compiler.targets.register.selection.access import Access
from compiler.targets.register.selection.builder import ProcedureBuilder
from compiler.targets.register.selection.folding import Folds
from compiler.targets.register.selection.reciprocal import Results
from compiler.targets.register.selection.sharing import Routines
from compiler.targets.register.target import Division, Multiplication, Target
from compiler.visitor import InstructionVisitor

_TINY_BITS = 4  # a factor known to be this short is taken for the smaller without a comparison
_SHORT_BITS = 16  # as is one known to be this short,
_CLEARLY_SHORTER = 24  # if the other seems longer by this many bits


def select(
    facts: FunctionFacts, survey: Survey, layout: Layout, routines: Routines, target: Target
) -> MachineProcedure:
    return _Selection(facts, survey, layout, routines, target).procedure()


class _Selection(InstructionVisitor[None]):
    """`block` is the block of the IR that is being visited; the builder has the machine block that is being filled."""

    def __init__(
        self, facts: FunctionFacts, survey: Survey, layout: Layout, routines: Routines, target: Target
    ) -> None:
        self.facts, self.survey, self.layout, self.target = facts, survey, layout, target
        self.function = facts.function
        self.folds = Folds(facts, target, layout)
        self.machine_blocks: dict[Block, MachineBlock] = {}
        self.machine_loops: dict[Loop | None, MachineLoop] = {}
        for block, frequency in facts.frequencies.of_block.items():
            loop = facts.loops.innermost.get(block)
            machine_block = self.machine_blocks[block] = MachineBlock(frequency, None)
            if loop and loop.header is block:
                self.machine_loops[loop] = MachineLoop(machine_block, self.machine_loops.get(loop.parent))
            machine_block.loop = self.machine_loops.get(loop)
        self.block = self.function.blocks[0]
        self.builder = ProcedureBuilder(target, routines, self.function.name, self.machine_blocks[self.block])
        self.access = Access(self.builder, layout)
        self.link = self.builder.variable()
        self.started: dict[Instruction, tuple[int, int]] = {}  # what a branch left of a difference, and the correction
        self.operands: dict[Value, int] = {}
        self.computed: dict[Value, list[tuple[Block, int]]] = {}  # where each deferred value is to be had

    def procedure(self) -> MachineProcedure:
        builder = self.builder
        builder.span = self.function.span
        if self.function.name != Module.MAIN:
            self.receive_arguments()
        for block, machine_block in self.machine_blocks.items():
            self.block, builder.block = block, machine_block
            for instruction in block.body:
                if instruction not in self.folds.absorbed and instruction not in self.folds.deferred:
                    builder.span = instruction.span or builder.span
                    self.visit(instruction)
                    self.put_away(instruction, self.folds.partner.get(instruction))
            builder.span = block.terminator.span or builder.span
            self.visit(block.terminator)
        return builder.finish()

    def operand(self, value: Value, remember: bool = True) -> int:
        """The variable or literal for a value. On an edge, what is computed late is no use to `remember`."""
        if isinstance(value, Const):
            return literal(int(value.value))
        if isinstance(value, Region):
            return literal(self.access.reference_to(value))
        if value in self.folds.deferred:
            return self.deferred(value, remember)
        if value in self.layout.cells:  # see `overflow.py`; parameters too, at -O0 or when there are many
            return self.access.load_cell(self.layout.cells[value])
        return self.variable(value)

    def put_away(self, *values: Instruction | None) -> None:
        for value in values:
            if value and value in self.layout.cells:
                self.access.store_cell(self.layout.cells[value], self.variable(value))

    def variable(self, value: Value) -> int:
        if value not in self.operands:
            self.operands[value] = self.builder.variable()
        return self.operands[value]

    def deferred(self, value: Value, remember: bool) -> int:
        if (ready := self.already_computed(value)) is not None:
            return ready
        base, amount = self.folds.deferred[value]
        result = self.builder.add_number(self.operand(base), amount)
        if remember:
            self.computed.setdefault(value, []).append((self.block, result))
        return result

    def already_computed(self, value: Value) -> int | None:
        places = self.computed.get(value, [])[-8:]
        return next((ready for block, ready in places if self.facts.dominators.dominates(block, self.block)), None)

    def visit_add(self, addition: Instruction) -> None:
        left, right = addition.args
        if product := self.folds.products.get(addition):
            term = right if left is product else left
            self.builder.copy(self.product(product, term), self.variable(addition))
        elif addition in self.folds.multiples:
            self.with_multiple(addition)
        else:
            self.builder.add(self.operand(left), self.operand(right), self.variable(addition))

    def visit_sub(self, difference: Instruction) -> None:
        left, right = difference.args
        if difference in self.started:
            self.builder.add_number(*self.started[difference], self.variable(difference))
        elif difference in self.folds.multiples:
            self.with_multiple(difference)
        else:
            self.builder.subtract(self.operand(left), self.operand(right), self.variable(difference))

    def with_multiple(self, total: Instruction) -> None:
        term, factor, number = self.folds.multiples[total]
        expand = products.add_multiple if total.op == "add" else products.subtract_multiple
        self.builder.copy(expand(self.builder, self.operand(term), self.operand(factor), number), self.variable(total))

    def visit_mul(self, product: Instruction) -> None:
        self.builder.copy(self.product(product), self.variable(product))

    def visit_load(self, load: Instruction) -> None:
        self.access.load(*self.cell(load), self.variable(load))

    def visit_store(self, store: Instruction) -> None:
        if store in self.folds.transfers:
            self.builder.emit(self.target.read(), [self.access.address(*self.cell(store))])
        else:
            value = self.operand(store.args[2])
            self.access.store(*self.cell(store), value)

    def visit_read(self, read: Instruction) -> None:
        if self.target.addresses_in_registers:
            self.builder.on_cell(Kind.INPUT, self.variable(read))
        else:
            self.builder.compute(self.target.read(), into=self.variable(read))

    def visit_write(self, write: Instruction) -> None:
        if load := self.folds.transfers.get(write):
            self.builder.emit(self.target.write(), [self.access.address(*self.cell(load))])
        else:
            self.write(write.args[0])

    def cell(self, access: Instruction) -> tuple[Region | int, int, int]:
        """The array or reference, an index operand, and a number to add to that."""
        reference, index = access.args[:2]
        offset = self.folds.offset_of(index, access) if self.already_computed(index) is None else None
        index, amount = offset or (index, 0)
        return reference if isinstance(reference, Region) else self.operand(reference), self.operand(index), amount

    def write(self, value: Value) -> None:
        builder, number = self.builder, natural(value)
        if not self.target.addresses_in_registers:
            builder.emit(self.target.write(), [builder.hoist(self.operand(value))])
        elif number is not None:
            builder.on_cell(Kind.OUTPUT, builder.storable(number))
        elif (
            builder.block.loop and self.target.options.level == "2" and self.facts.interval(value, self.block).high == 1
        ):
            self.write_bit(self.operand(value))
        else:
            builder.on_cell(Kind.OUTPUT, self.operand(value))

    def write_bit(self, bit: int) -> None:
        """Choosing between two cells that are filled before the loop is cheaper than a store."""
        builder = self.builder
        zero, one, after = builder.new_block(0.5), builder.new_block(0.5), builder.new_block(1)
        builder.branch(patterns.IS_ZERO, [bit], zero, one, chance=0.5)
        for number, machine_block in enumerate((zero, one)):
            builder.block = machine_block
            builder.on_cell(Kind.OUTPUT, builder.storable(number))
            builder.jump(after)
        builder.block = after

    def product(self, product: Instruction, term: Value | None = None) -> int:
        facts, block = self.facts, self.block
        left, right = sorted(product.args, key=lambda factor: (not self.is_tiny(factor), facts.bits(factor, block)))
        kind = Multiplication(facts.bits(left, block), compare=False, adding=term is not None)
        if self.is_tiny(left):
            kind = kind._replace(most=facts.interval(left, block).high)
        elif self.target.options.for_size or left is right or facts.proves("le", left, right, block):
            pass  # without the comparison the loop is shorter, and still logarithmic
        elif self.is_safe_multiplier(left, right):
            kind = kind._replace(skips_zero=facts.interval(right, block).low == 0)
        else:
            kind = kind._replace(compare=True)
        operands = [self.operand(value) for value in (left, right, term) if value is not None]
        if kind.compare and isinstance(left, Instruction) and left.op == "div" and is_step_of_euclid(*left.args):
            return products.multiply_expecting_tiny(self.builder, operands, kind)
        return products.multiply(self.builder, operands, kind)

    def is_tiny(self, factor: Value) -> bool:
        return self.most_bits(factor) <= _TINY_BITS

    def most_bits(self, value: Value) -> float:
        bound = self.facts.interval(value, self.block).high
        return inf if bound is None else bound.bit_length()

    def is_safe_multiplier(self, factor: Value, other: Value) -> bool:
        """Whether a loop over the bits of `factor` can lose only a little against one over the smaller of the two."""
        facts, block = self.facts, self.block
        seems_shorter = facts.bits(other, block) - facts.bits(factor, block) >= _CLEARLY_SHORTER
        is_short = self.most_bits(factor) <= _SHORT_BITS
        return seems_shorter and (is_short or counts_trips(factor, facts.loops.innermost.get(block)))

    def visit_div(self, instruction: Instruction) -> None:
        facts, block = self.facts, self.block
        parts = {part.op: self.variable(part) for part in (instruction, self.folds.partner.get(instruction)) if part}
        top, bottom = instruction.args
        bits, is_sum = facts.bits(top, block), facts.loops.depth(block) > 0 and sums_residues(top, bottom)
        guard = facts.sure_interval(bottom, block).low == 0
        length = 2 if is_step_of_euclid(top, bottom) else max(round(bits - facts.bits(bottom, block)) + 1, 2)
        kind = Division(length, "div" in parts, "mod" in parts, guard)
        only_tested = "div" not in parts and quotients.is_only_tested_for_zero(instruction, facts.users)
        dividend = quotients.Dividend(self.operand(top), round(bits), facts.sure_bound(top, block), is_sum, only_tested)
        results = Results(parts.get("mod"), parts.get("div"))
        quotients.divide(self.builder, dividend, self.operand(bottom), results, kind)

    visit_mod = visit_div

    def receive_arguments(self) -> None:
        passed = self.function.parameters[: self.target.register_arguments]
        self.builder.emit(self.target.enter(len(passed)), results=[self.link, *map(self.variable, passed)])
        self.put_away(*passed)

    def visit_call(self, call: Instruction) -> None:
        name, limit = str(call.attribute), self.target.register_arguments
        callee = self.survey.module.functions[name]
        for parameter, argument in zip(callee.parameters[limit:], call.args[limit:], strict=True):
            self.access.store_cell(self.layout.cells[parameter], self.operand(argument))
        arguments = [self.operand(argument) for argument in call.args[:limit]]
        results = [self.variable(call)] if call in self.facts.users else []
        forms = self.target.call(len(arguments), bool(results), self.survey.sites[call])
        self.builder.emit(forms, arguments, results).callee = name

    def visit_jump(self, jump: Instruction) -> None:
        self.go_to(jump.blocks[0], remember=True)

    def visit_return(self, instruction: Instruction) -> None:
        name = self.function.name
        if name == Module.MAIN:
            self.builder.emit(patterns.HALT)
        else:
            forms = self.target.leave(bool(instruction.args), self.survey.calls[name])
            self.builder.emit(forms, [self.link, *map(self.operand, instruction.args)]).callee = name

    def visit_branch(self, branch: Instruction) -> None:
        builder = self.builder
        if branch in self.folds.parity_tests:
            number, when_odd = self.folds.parity_tests[branch]
            test = conditions.Test(self.target.is_odd(), (self.operand(number),), negated=not when_odd)
        elif branch in self.folds.differences:
            test = self.test_by_difference(branch, self.folds.differences[branch])
        else:
            test = self.test(str(branch.attribute), *branch.args)
        flows = self.facts.frequencies.of_edges[self.block]
        edges = [
            builder.edge(flow, self.machine_blocks[block]) for block, flow in zip(branch.blocks, flows, strict=True)
        ]
        yes, no = reversed(edges) if test.negated else edges
        builder.branch(test.forms, test.uses, yes, no, chance=yes.frequency / fsum(flows))
        for edge, block in zip(edges, branch.blocks, strict=True):
            builder.block = edge
            self.go_to(block, remember=False)

    def test_by_difference(self, branch: Instruction, difference: Instruction) -> conditions.Test:
        """Compute something that is positive exactly in the arm of `difference`. For that it may have to be 1 more."""
        in_first_arm = self.facts.home[difference] is branch.blocks[0]
        excess = in_first_arm == (branch.attribute == "le")
        larger, smaller = map(self.operand, difference.args)
        tested = self.builder.compute(patterns.SUBTRACT_FROM_NEXT if excess else patterns.SUBTRACT, larger, smaller)
        self.started[difference] = tested, -1 if excess else 0
        return conditions.Test(patterns.IS_ZERO, (tested,), negated=in_first_arm)

    def test(self, relation: str, left: Value, right: Value) -> conditions.Test:
        if relation == "ne":
            return self.test("eq", left, right).opposite()
        if relation == "le":
            return self.test("lt", right, left).opposite()
        facts, block = self.facts, self.block
        if relation == "eq" and 0 not in (natural(left), natural(right)):
            # When the order is known, equality takes half the test.
            for smaller, larger in ((left, right), (right, left)):
                if facts.proves("le", smaller, larger, block):
                    return self.test("lt", smaller, larger).opposite()
        operands = self.operand(left), self.operand(right)
        if relation == "eq":
            return conditions.equal(self.builder, *operands)
        positive = any(isinstance(side, Instruction) and facts.interval(side, block).low > 0 for side in (left, right))
        return conditions.less(self.builder, *operands, positive)

    def go_to(self, block: Block, remember: bool) -> None:
        """Set the block's phis, all at once, and jump."""
        builder, machine_block = self.builder, self.machine_blocks[block]
        if block.phis:
            moves = {self.variable(phi): self.operand(incoming(phi, self.block), remember) for phi in block.phis}
            builder.copy_all(moves)
            self.put_away(*block.phis)
        builder.jump(machine_block)
        loop = self.facts.loops.innermost.get(block)
        if loop and not loop.parent and loop.header is block and loop.entries == [self.block]:
            builder.preheaders[self.machine_loops[loop]] = builder.block
