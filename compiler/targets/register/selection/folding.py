"""Find the instructions that get no code where they stand, because other code does their work."""

from __future__ import annotations

from compiler.ir.nodes import Block, Instruction, Region, Value
from compiler.ir.operations import RELATIONS, natural
from compiler.targets.register.analysis.survey import FunctionFacts
from compiler.targets.register.memory import Layout
from compiler.targets.register.target import Target

_SMALL = 3  # the largest k for which y ± k is put off
_LARGEST_MULTIPLE = 1024  # beyond this, a copy costs less than shifting back
_USES_LOOKED_AT = 64
_NEAR = 3  # in instructions: how far work may be moved, which lengthens the lives of its operands


class Folds:
    """An `absorbed` instruction is part of a neighbour, and one of six tables leads from that neighbour to it.

    `partner` pairs a `div` and a `mod`. `parity_tests` gives, for a branch on x % 2, x and the outcome when x is odd.
    `transfers` gives the `read` before a store and the `load` before a write, where input and output go through memory.
    `differences` gives the subtraction that a branch does for one of its arms, and `products` the multiplication in a
    sum. `multiples` gives x, y and the constant k for x ± y · k.

    A `deferred` instruction is y ± k for a small k, while y is still needed. Computing it early would take a copy and a
    second register. So an address is made from y instead, and any other use computes it at the last moment, when y has
    often died.
    """

    def __init__(self, facts: FunctionFacts, target: Target, layout: Layout) -> None:
        self.facts = facts
        self.absorbed: set[Instruction] = set()
        self.partner: dict[Instruction, Instruction] = {}
        self.parity_tests: dict[Instruction, tuple[Value, bool]] = {}
        self.differences: dict[Instruction, Instruction] = {}
        self.products: dict[Instruction, Instruction] = {}
        self.multiples: dict[Instruction, tuple[Value, Value, int]] = {}
        self.transfers: dict[Instruction, Instruction] = {}
        self.deferred: dict[Value, tuple[Value, int]] = {}
        if target.options.level == "0":
            return
        self._place = {
            instruction: place for block in facts.loops.rank for place, instruction in enumerate(block.instructions())
        }
        for block in facts.loops.rank:
            if target.costs.machine.tests_parity:
                for instruction in block.body:
                    if instruction.op == "mod" and natural(instruction.args[1]) == 2:
                        self._absorb_parity(instruction, block)
            self._pair_divisions(block)
            self._absorb_difference(block, target.has_accumulator)
            if target.addresses_in_registers and not layout.excess:  # input and output take a whole cell
                self._absorb_transfers(block)
            for instruction in block.body:
                if instruction.op in ("add", "sub"):
                    self._defer(instruction, block)
                if instruction.op == "add" and not target.options.for_size:
                    self._absorb_product(instruction)
                if instruction.op in ("add", "sub") and instruction not in self.products:
                    self._absorb_multiple(instruction)

    def _pair_divisions(self, block: Block) -> None:
        waiting: dict[tuple[Value, ...], Instruction] = {}
        for instruction in block.body:
            if instruction.op in ("div", "mod") and instruction not in self.absorbed:
                first = waiting.setdefault(tuple(instruction.args), instruction)
                if first.op != instruction.op and first not in self.partner:
                    self.partner[first] = instruction
                    self.absorbed.add(instruction)

    def _absorb_parity(self, parity: Instruction, block: Block) -> None:
        """Every use must be a branch that tells 0 from 1, at a place where the number is still at hand."""
        facts, number = self.facts, parity.args[0]
        tests = {}
        for branch in facts.users.get(parity, ()):
            if branch.op != "branch" or all(natural(side) is None for side in branch.args):
                return
            even, odd = (
                RELATIONS[str(branch.attribute)](*(bit if side is parity else natural(side) for side in branch.args))
                for bit in (0, 1)
            )
            near = facts.home[branch] is block and not any(
                each.op == "div" and each.args[0] is number for each in block.body
            )
            if even == odd or not (near or self._is_needed_after(number, branch)):
                return
            tests[branch] = number, odd
        self.parity_tests |= tests
        self.absorbed.add(parity)

    def _absorb_difference(self, block: Block, has_accumulator: bool) -> None:
        """A comparison is a subtraction, so it can leave the result for an arm that wants the same one."""
        branch, facts = block.terminator, self.facts
        if branch.attribute not in ("lt", "le") or not all(isinstance(side, Instruction) for side in branch.args):
            return
        flows = facts.frequencies.of_edges[block]
        # Where x < y holds, y - x is what the test computes; in the other arm it is x - y.
        arms = [(branch.blocks[0], branch.args[::-1]), (branch.blocks[1], branch.args)]
        if flows[1] > flows[0]:
            arms.reverse()
        for arm, operands in arms:
            if facts.dominators.predecessors[arm] != [block]:
                continue
            for each in arm.body[:_NEAR]:
                if each.op == "sub" and each.args == operands and each not in facts.overflowing:
                    # With no accumulator to go through, subtracting in place is cheaper if the minuend dies.
                    if has_accumulator or self._is_needed_after(each.args[0], each):
                        self.differences[branch] = each
                    return

    def _absorb_transfers(self, block: Block) -> None:
        """Only arithmetic may stand between the two, since the first is done where the second is."""
        effects = [each for each in block.body if each.op in ("read", "write", "load", "store", "call")]
        for first, second in zip(effects, effects[1:], strict=False):
            transfer = (first.op, second.op) in (("read", "store"), ("load", "write"))
            if transfer and second.args[-1] is first and self._only_use(first, second):
                self.transfers[second] = first
                self.absorbed.add(first)

    def _absorb_product(self, addition: Instruction) -> None:
        """The multiplication loop adds to a register, which may as well start as the other term."""
        for product, term in (addition.args[::-1], addition.args):
            if not isinstance(product, Instruction) or product.op != "mul" or not self._only_use(product, addition):
                continue
            near = self._place[addition] - self._place[product] <= _NEAR
            if near and all(isinstance(value, Instruction) for value in (term, *product.args)):
                self.products[addition] = product
                self.absorbed.add(product)
                return

    def _absorb_multiple(self, total: Instruction) -> None:
        """A multiple can be added or subtracted digit by digit, without ever being made."""
        orders = [total.args, total.args[::-1]] if total.op == "add" else [total.args]
        for term, product in orders:
            if not isinstance(product, Instruction) or product.op != "mul" or not self._only_use(product, total):
                continue
            factor, number = product.args[0], natural(product.args[1]) or 0
            near = self._place[total] - self._place[product] <= _NEAR
            are_variables = isinstance(term, Instruction) and isinstance(factor, Instruction)
            if near and are_variables and 2 <= number <= _LARGEST_MULTIPLE:
                self.multiples[total] = term, factor, number
                self.absorbed.add(product)
                return

    def _only_use(self, value: Instruction, user: Instruction) -> bool:
        return self.facts.users.get(value) == [user] and self.facts.home[value] is self.facts.home[user]

    def _defer(self, instruction: Instruction, block: Block) -> None:
        facts = self.facts
        base, amount = instruction.args[0], natural(instruction.args[1])
        if (
            instruction in facts.overflowing
            or not isinstance(base, Instruction)
            or amount is None
            or amount > _SMALL
            or base in self.deferred
        ):
            return
        others = [user for user in facts.users.get(instruction, ()) if not self._indexes(instruction, user)]
        if others:
            later = self._is_needed_after(base, instruction)
            places = [place for user in others for place in self.facts.places_of_use(instruction, user)]
            loop = facts.loops.innermost.get(block)
            inner = [facts.loops.innermost.get(place) for place in places]
            if not later or any(each is not loop and not (each is None or each.encloses(loop)) for each in inner):
                return
        self.deferred[instruction] = base, amount if instruction.op == "add" else -amount

    def offset_of(self, index: Value, access: Instruction) -> tuple[Value, int] | None:
        """The base and the amount, if `index` is deferred and the address of `access` may be made from those."""
        return self.deferred[index] if index in self.deferred and self._indexes(index, access) else None

    def _indexes(self, value: Value, user: Instruction) -> bool:
        """Whether `user` needs only the address. A difference must not saturate, or the address would be off."""
        if user.op not in ("load", "store") or user.args[1] is not value or value in user.args[2:]:
            return False
        assert isinstance(value, Instruction)
        array = user.args[0]
        if value.op == "add" or (isinstance(array, Region) and array.first > 0):
            return True
        return self.facts.proves("le", value.args[1], value.args[0], self.facts.home[user])

    def _is_needed_after(self, value: Value, instruction: Instruction) -> bool:
        """Whether `value` has a use at some point that `instruction` dominates."""
        home = self.facts.home[instruction]
        for user in self.facts.users[value][:_USES_LOOKED_AT]:
            for block in self.facts.places_of_use(value, user):
                if block is home and user.op != "phi":
                    if self._place[user] > self._place[instruction]:
                        return True
                elif self.facts.dominators.dominates(home, block):
                    return True
        return False
