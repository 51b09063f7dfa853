"""Instruction selection: turn one function of the IR into a procedure of operations.

Each value gets a variable, and each phi becomes copies on the edges into its block.
"""

from __future__ import annotations

from math import inf

from compiler.analysis.loops import Loop
from compiler.ir.editing import incoming
from compiler.ir.nodes import Block, Const, Instruction, Module, Region, Value
from compiler.ir.operations import natural
from compiler.targets.register import patterns
from compiler.targets.register.analysis.magnitudes import counts_trips, sums_residues
from compiler.targets.register.analysis.survey import Knowledge, Survey
from compiler.targets.register.code import Cycle, Kind, Node, Procedure
from compiler.targets.register.forms import literal
from compiler.targets.register.memory import Layout
from compiler.targets.register.selection import conditions, products, quotients
from compiler.targets.register.selection.access import Access
from compiler.targets.register.selection.builder import Builder
from compiler.targets.register.selection.folding import Folds
from compiler.targets.register.selection.sharing import Routines
from compiler.targets.register.target import Division, Multiplication, Target

_TINY_BITS = 4  # a factor known to be this short is taken for the smaller without a comparison
_SHORT_BITS = 16  # as is one known to be this short,
_CLEARLY_SHORTER = 24  # if the other seems longer by this many bits


def select(known: Knowledge, survey: Survey, layout: Layout, routines: Routines, target: Target) -> Procedure:
    return _Selection(known, survey, layout, routines, target).procedure()


class _Selection:
    def __init__(self, known: Knowledge, survey: Survey, layout: Layout, routines: Routines, target: Target) -> None:
        self.known, self.survey, self.layout, self.target = known, survey, layout, target
        self.function = known.function
        self.folds = Folds(known, target, layout)
        self.nodes: dict[Block, Node] = {}
        self.cycles: dict[Loop | None, Cycle] = {}
        for block, frequency in known.frequencies.of_block.items():
            loop = known.loops.innermost.get(block)
            node = self.nodes[block] = Node(frequency, None)
            if loop and loop.header is block:
                self.cycles[loop] = Cycle(node, self.cycles.get(loop.parent))
            node.cycle = self.cycles.get(loop)
        self.block = self.function.blocks[0]
        self.builder = Builder(target, routines, self.function.name, self.nodes[self.block])
        self.access = Access(self.builder, layout)
        self.link = self.builder.variable()
        self.started: dict[Instruction, tuple[int, int]] = {}  # what a branch left of a difference, and the correction
        self.operands: dict[Value, int] = {}
        self.computed: dict[Value, list[tuple[Block, int]]] = {}  # where each deferred value is to be had

    def procedure(self) -> Procedure:
        builder = self.builder
        builder.span = self.function.span
        if self.function.name != Module.MAIN:
            self.receive_arguments()
        for block, node in self.nodes.items():
            self.block, builder.node = block, node
            for instruction in block.body:
                if instruction not in self.folds.absorbed and instruction not in self.folds.deferred:
                    builder.span = instruction.span or builder.span
                    self.instruction(instruction)
                    self.put_away(instruction, self.folds.partner.get(instruction))
            builder.span = block.terminator.span or builder.span
            self.terminator(block.terminator)
        return builder.finish()

    def operand(self, value: Value, remember: bool = True) -> int:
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
        return next((ready for block, ready in places if self.known.dominators.dominates(block, self.block)), None)

    def instruction(self, instruction: Instruction) -> None:
        builder, args = self.builder, instruction.args
        match instruction.op:
            case "add" if product := self.folds.products.get(instruction):
                builder.copy(self.product(product, term=args[args[0] is product]), self.variable(instruction))
            case "add":
                builder.add(self.operand(args[0]), self.operand(args[1]), self.variable(instruction))
            case "sub" if instruction in self.started:
                builder.add_number(*self.started[instruction], self.variable(instruction))
            case "sub":
                builder.subtract(self.operand(args[0]), self.operand(args[1]), self.variable(instruction))
            case "mul":
                builder.copy(self.product(instruction), self.variable(instruction))
            case "div" | "mod":
                self.division(instruction)
            case "load":
                self.access.load(*self.cell(instruction), self.variable(instruction))
            case "store" if instruction in self.folds.transfers:
                builder.emit(self.target.read(), [self.access.address(*self.cell(instruction))])
            case "store":
                value = self.operand(args[2])
                self.access.store(*self.cell(instruction), value)
            case "read" if self.target.addresses_in_registers:
                builder.on_cell(Kind.INPUT, self.variable(instruction))
            case "read":
                builder.compute(self.target.read(), into=self.variable(instruction))
            case "write" if instruction in self.folds.transfers:
                builder.emit(self.target.write(), [self.access.address(*self.cell(self.folds.transfers[instruction]))])
            case "write":
                self.write(args[0])
            case "call":
                self.call(instruction)
            case _:
                raise AssertionError(f"no code for {instruction.op}")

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
            builder.node.cycle and self.target.options.level == "2" and self.known.interval(value, self.block).high == 1
        ):
            self.write_bit(self.operand(value))
        else:
            builder.on_cell(Kind.OUTPUT, self.operand(value))

    def write_bit(self, bit: int) -> None:
        """Choosing between two cells that are filled before the loop is cheaper than a store."""
        builder = self.builder
        zero, one, after = builder.new_node(0.5), builder.new_node(0.5), builder.new_node(1)
        builder.branch(patterns.IS_ZERO, [bit], zero, one, chance=0.5)
        for number, node in enumerate((zero, one)):
            builder.node = node
            builder.on_cell(Kind.OUTPUT, builder.storable(number))
            builder.jump(after)
        builder.node = after

    def product(self, product: Instruction, term: Value | None = None) -> int:
        known, block, (left, right) = self.known, self.block, product.args
        if known.bits(right, block) < known.bits(left, block):
            left, right = right, left
        # Without the comparison the loop is shorter, and still logarithmic.
        compare = not (self.target.options.for_size or self.is_safe_multiplier(left, right))
        operands = [self.operand(value) for value in (left, right, term) if value is not None]
        kind = Multiplication(known.bits(left, block), compare, adding=term is not None)
        return products.multiply(self.builder, operands, kind)

    def is_safe_multiplier(self, factor: Value, other: Value) -> bool:
        """Whether a loop over the bits of `factor` can lose only a little against one over the smaller of the two."""
        known, block = self.known, self.block
        bound = known.interval(factor, block).high
        length = inf if bound is None else bound.bit_length()
        if length <= _TINY_BITS or factor is other or known.proves("le", factor, other, block):
            return True
        seems_shorter = known.bits(other, block) - known.bits(factor, block) >= _CLEARLY_SHORTER
        return seems_shorter and (length <= _SHORT_BITS or counts_trips(factor, known.loops.innermost.get(block)))

    def division(self, instruction: Instruction) -> None:
        known, block = self.known, self.block
        parts = {part.op: self.variable(part) for part in (instruction, self.folds.partner.get(instruction)) if part}
        top, bottom = instruction.args
        bits, is_sum = known.bits(top, block), known.loops.depth(block) > 0 and sums_residues(top, bottom)
        dividend = quotients.Dividend(self.operand(top), bits, known.sure_interval(top, block).high, is_sum)
        guard = known.sure_interval(bottom, block).low == 0
        kind = Division(max(bits - known.bits(bottom, block) + 1, 2), "div" in parts, "mod" in parts, guard)
        results = quotients.Results(parts.get("mod"), parts.get("div"))
        quotients.divide(self.builder, dividend, self.operand(bottom), results, kind)

    def receive_arguments(self) -> None:
        passed = self.function.parameters[: self.target.register_arguments]
        self.builder.emit(self.target.enter(len(passed)), results=[self.link, *map(self.variable, passed)])
        self.put_away(*passed)

    def call(self, call: Instruction) -> None:
        name, limit = str(call.attribute), self.target.register_arguments
        callee = self.survey.module.functions[name]
        for parameter, argument in zip(callee.parameters[limit:], call.args[limit:], strict=True):
            self.access.store_cell(self.layout.cells[parameter], self.operand(argument))
        arguments = [self.operand(argument) for argument in call.args[:limit]]
        results = [self.variable(call)] if call in self.known.users else []
        forms = self.target.call(len(arguments), bool(results), self.survey.sites[call])
        self.builder.emit(forms, arguments, results).callee = name

    def terminator(self, terminator: Instruction) -> None:
        builder = self.builder
        if terminator.op == "jump":
            self.go_to(terminator.blocks[0], remember=True)
        elif terminator.op == "branch":
            self.branch(terminator)
        elif self.function.name == Module.MAIN:
            builder.emit(patterns.HALT)
        else:
            forms = self.target.leave(bool(terminator.args), self.survey.calls[self.function.name])
            builder.emit(forms, [self.link, *map(self.operand, terminator.args)]).callee = self.function.name

    def branch(self, branch: Instruction) -> None:
        builder = self.builder
        if branch in self.folds.parity_tests:
            number, when_odd = self.folds.parity_tests[branch]
            test = conditions.Test(self.target.is_odd(), (self.operand(number),), negated=not when_odd)
        elif branch in self.folds.differences:
            test = self.test_by_difference(branch, self.folds.differences[branch])
        else:
            test = self.test(str(branch.attribute), *branch.args)
        flows = self.known.frequencies.of_edges[self.block]
        edges = [builder.edge(flow, self.nodes[block]) for block, flow in zip(branch.blocks, flows, strict=True)]
        yes, no = reversed(edges) if test.negated else edges
        builder.branch(test.forms, test.uses, yes, no, chance=yes.frequency / sum(flows))
        for edge, block in zip(edges, branch.blocks, strict=True):
            builder.node = edge
            self.go_to(block, remember=False)

    def test_by_difference(self, branch: Instruction, difference: Instruction) -> conditions.Test:
        """Compute something that is positive exactly in the arm of `difference`. For that it may have to be 1 more."""
        in_first_arm = self.known.home[difference] is branch.blocks[0]
        excess = in_first_arm == (branch.attribute == "le")
        larger, smaller = map(self.operand, difference.args)
        tested = self.builder.compute(patterns.SUBTRACT_FROM_NEXT if excess else patterns.SUBTRACT, larger, smaller)
        self.started[difference] = tested, -excess
        return conditions.Test(patterns.IS_ZERO, (tested,), negated=in_first_arm)

    def test(self, relation: str, left: Value, right: Value) -> conditions.Test:
        if relation == "ne":
            return self.test("eq", left, right).opposite()
        if relation == "le":
            return self.test("lt", right, left).opposite()
        known, block = self.known, self.block
        if relation == "eq" and 0 not in (natural(left), natural(right)):
            # When the order is known, equality takes half the test.
            for smaller, larger in ((left, right), (right, left)):
                if known.proves("le", smaller, larger, block):
                    return self.test("lt", smaller, larger).opposite()
        operands = self.operand(left), self.operand(right)
        if relation == "eq":
            return conditions.equal(self.builder, *operands)
        positive = any(isinstance(side, Instruction) and known.interval(side, block).low > 0 for side in (left, right))
        return conditions.less(self.builder, *operands, positive)

    def go_to(self, block: Block, remember: bool) -> None:
        """Set the block's phis, all at once, and jump."""
        builder, node = self.builder, self.nodes[block]
        moves = {self.variable(phi): self.operand(incoming(phi, self.block), remember) for phi in block.phis}
        builder.copy_all(moves)
        self.put_away(*block.phis)
        builder.jump(node)
        loop = self.known.loops.innermost.get(block)
        if loop and not loop.parent and loop.header is block and loop.entries == [self.block]:
            builder.preheaders[self.cycles[loop]] = builder.node
