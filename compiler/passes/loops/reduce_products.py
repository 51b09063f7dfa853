"""Keep a product up to date by additions, in place of multiplying in every trip.

The *family* of a factor is what it is computed from inside the loop. If that is only phis, sums and differences, then
each member x gets a twin that equals x * n, since multiplication distributes over both, saturating or not. For x * x
the steps must be constants: x' = x + c gives x'^2 = x^2 + c(x + x'), and likewise for a difference, where both sides
stop at 0 together.

Needs a product in a canonical loop, where
- the other factor is the same one, or does not change in the loop;
- the family is small, and has no member in an inner loop;
- the twins' first values, which are computed before the loop, are harmless. One of them may be a long multiplication,
  if the first trip was sure to do one like it.
"""

from __future__ import annotations

from compiler.analysis.costs import TRIPS, CostModel
from compiler.analysis.loops import Loop, canonical_loops
from compiler.analysis.speculation import is_harmless, sure_to_run
from compiler.ir.editing import incoming, replace_uses
from compiler.ir.graph import dominators_of, homes, users
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value
from compiler.ir.operations import natural
from compiler.passes.loops.support.arithmetic import Arithmetic
from compiler.passes.loops.support.variables import spare_registers

MAX_FAMILY = 8
TWIN_TIME = 8  # what a twin costs in each trip beyond its arithmetic, in copies and the register that it takes


def reduce_products(function: Function, costs: CostModel) -> bool:
    loops = canonical_loops(function)
    if not any(instruction.op == "mul" for loop in loops for block in loop.own_blocks for instruction in block.body):
        return False
    home, dominators, uses = homes(function), dominators_of(function), users(function)
    replacements: dict[Instruction, Value] = {}
    for loop in loops:
        twins: dict[Value | None, _Twins] = {}
        products = [(each, block) for block in loop.own_blocks for each in block.body if each.op == "mul"]
        if not products:
            continue
        spare, sure = spare_registers(loop, costs), sure_to_run(loop, dominators)
        for product, block in products:
            factor, other = product.args
            if not _varies(factor, loop, home):
                factor, other = other, factor
            if not isinstance(factor, Instruction) or (other is not factor and _varies(other, loop, home)):
                continue
            scale = None if other is factor else other
            family = twins.setdefault(scale, _Twins(loop, home, sure, scale, costs))
            saved = costs.time(product)
            if not dominators.dominates(block, loop.latches[0]):
                saved //= 2  # not every trip multiplies
            # A product that is only compared with a bound will become the distance to it, in the bound's register.
            is_tight = spare < 0 and not _is_only_compared(uses.get(product, []))
            replacements.update(family.reduce(factor, product, saved, is_tight))
    return replace_uses(function, replacements)


def _is_only_compared(uses: list[Instruction]) -> bool:
    return len(uses) == 1 and uses[0].attribute in ("lt", "le")


def _varies(value: Value, loop: Loop, home: dict[Instruction, Block]) -> bool:
    return isinstance(value, Instruction) and home[value] in loop


class _Twins:
    """The twins in one loop for one `scale`, or for squares if that is None."""

    def __init__(
        self, loop: Loop, home: dict[Instruction, Block], sure: set[Instruction], scale: Value | None, costs: CostModel
    ) -> None:
        self.loop, self.home, self.sure, self.scale, self.costs = loop, home, sure, scale, costs
        self.made: dict[Value, Value] = {}

    def reduce(self, factor: Instruction, product: Instruction, saved: int, is_tight: bool) -> dict[Instruction, Value]:
        """Give the family of `factor` twins, if they take less than the time `saved`. Returns what they replace."""
        family = self._family(factor)
        if not family:
            return {product: self.made[factor]} if factor in self.made else {}
        made = dict(self.made)
        before = Arithmetic(product.span)
        for member in family:
            made[member] = Instruction(member.op, (), Type.NAT, span=product.span, blocks=member.blocks)
        after = {member: self._complete(member, made, before) for member in family}
        replaced = self._equal_phis(family, made, {product: made[factor]})
        updates = [instruction for code in after.values() for instruction in code]
        time = sum(self.costs.time(instruction) for instruction in updates) + TWIN_TIME * len(family)
        if is_tight and len(replaced) == 1:  # no phi of the program's own gives up its register
            time += self.costs.spill_time(changes=True)
        size = before.size(self.costs) + sum(self.costs.size(instruction) for instruction in updates)
        saving = (saved - time) * TRIPS - before.time(self.costs)
        if saving <= 0 or not self._may_run_before(before, factor, product, made):
            return {}
        if not self.costs.pays(saving, size - self.costs.size(product)):
            return {}
        self.made = made
        self._insert(before.instructions, self.loop.entries[0], None)
        for member, code in after.items():
            self._insert(code, self.home[member], member)
        return replaced

    def _may_run_before(
        self, before: Arithmetic, factor: Value, product: Instruction, made: dict[Value, Value]
    ) -> bool:
        """Whether all is harmless, but for the first value of `product`, or of one a few additions away from it."""
        while isinstance(factor, Instruction) and factor.op == "add" and natural(factor.args[1]) is not None:
            factor = factor.args[0]
        first = None
        if isinstance(factor, Instruction) and factor in self.loop.header.phis and product in self.sure:
            first = made[incoming(factor, self.loop.entries[0])]
        return all(each is first or is_harmless(each) for each in before.instructions)

    def _equal_phis(
        self, family: list[Instruction], made: dict[Value, Value], known: dict[Instruction, Value]
    ) -> dict[Instruction, Value]:
        """The program may carry the product round the loop itself. Adds to `known` the phis that equal twins."""
        twins = {self.home[member]: made[member] for member in family if member.op == "phi"}
        assumed = {phi: twin for block, twin in twins.items() for phi in block.phis}

        def stands_for(value: Value) -> Value:
            if not isinstance(value, Instruction):
                return value
            return known[value] if value in known else assumed.get(value, value)

        def agrees(phi: Instruction) -> bool:
            twin = assumed[phi]
            assert isinstance(twin, Instruction)
            return [stands_for(arg) for arg in phi.args] == [incoming(twin, source) for source in phi.blocks]

        # Assume that every phi equals the twin in its block, and drop those that disagree until the rest hold.
        while refuted := [phi for phi in assumed if not agrees(phi)]:
            for phi in refuted:
                del assumed[phi]
        return {**assumed, **known}

    def _family(self, factor: Instruction) -> list[Instruction] | None:
        """The members that have no twin yet."""
        family: list[Instruction] = []
        pending: list[Value] = [factor]
        while pending:
            value = pending.pop()
            if value in family or value in self.made or not _varies(value, self.loop, self.home):
                continue
            assert isinstance(value, Instruction)
            in_inner_loop = any(self.home[value] in inner for inner in self.loop.children)
            if value.op not in ("phi", "add", "sub") or in_inner_loop or len(family) == MAX_FAMILY:
                return None
            if self.scale is None and value.op != "phi" and natural(value.args[1]) is None:
                return None
            family.append(value)
            pending += value.args
        return family

    def _complete(self, member: Instruction, made: dict[Value, Value], before: Arithmetic) -> list[Instruction]:
        """Give a member's twin its arguments. Returns the instructions that follow the member."""
        twin = made[member]
        assert isinstance(twin, Instruction)
        is_step_of_square = self.scale is None and member.op != "phi"
        twinned = member.args[:1] if is_step_of_square else member.args
        for argument in twinned:
            if argument not in made:
                made[argument] = before.emit("mul", argument, argument if self.scale is None else self.scale)
            twin.args.append(made[argument])
        code = Arithmetic(twin.span)
        if is_step_of_square:
            step = member.args[1]
            assert isinstance(step, Const)
            twin.args.append(code.emit("mul", code.emit("add", member.args[0], member), step))
        return [*code.instructions, twin]

    def _insert(self, code: list[Instruction], block: Block, after: Instruction | None) -> None:
        self.home.update(dict.fromkeys(code, block))
        if after is not None and after.op == "phi":
            block.phis += code
        else:
            place = len(block.body) if after is None else block.body.index(after) + 1
            block.body[place:place] = code
