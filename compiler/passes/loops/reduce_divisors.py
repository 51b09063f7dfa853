"""Divide by d + 1 starting from the division by d, as trial division and sums over divisors can.

The loop keeps a *multiple* Q and an *excess* U with n = Q * d - U. Raising d by c adds c * Q to the excess. Dividing
the excess by d then says by how much to lower Q, and leaves an excess that is 0 just when d divides n. That quotient
is about n / d^2 in place of n / d, and a division costs by the bits of its quotient. Where the remainder itself or
the quotient is wanted, the loop tracks n + 1 instead: then n = (Q - 1) * d + (d - 1 - U).

Needs a canonical loop, best rotated, in which
- the first trip is sure to divide, since a whole division before the loop starts this off;
- the divisor is a variable, or a small constant ahead of one, and starts above 0;
- on each path the dividend stays and the divisor grows by a small constant or not at all, unless the remainder was 0.
  Another whole division follows there, perhaps in vain, so it must be no longer than the one that found the divisor.

A machine that can branch on parity tests divisibility more cheaply still, so there a loop that asks no more is left.
"""

from __future__ import annotations

from compiler.analysis.costs import CostModel
from compiler.analysis.loops import Loop, canonical_loops
from compiler.analysis.numeric.algebra import Algebra, algebra_of
from compiler.analysis.speculation import sure_to_run
from compiler.ir.editing import incoming, replace_uses, split_edge
from compiler.ir.graph import users
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value
from compiler.ir.operations import natural
from compiler.passes.loops.support.arithmetic import Arithmetic
from compiler.passes.loops.support.variables import is_test_for_zero, new_phi

MAX_STEP = 8
MAX_JOINS = 6
_ONE = Const(1)

State = tuple[Value, Value]  # the multiple and the excess
Edge = tuple[Block, Block]


class _Unsuitable(Exception):
    """The loop lacks something that the pass needs."""


def reduce_divisors(function: Function, costs: CostModel) -> bool:
    if costs.for_size:
        return False
    loops = canonical_loops(function)
    candidates = [(loop, divisions) for loop in loops if (divisions := _divisions(loop))]
    if not candidates:
        return False
    algebra, uses = algebra_of(function), users(function)
    plans = []
    for loop, divisions in candidates:
        try:
            plan = _Plan(loop, divisions, algebra, uses)
        except _Unsuitable:
            continue
        if not (plan.only_tests and costs.machine.tests_parity):
            plans.append(plan)
    replacements: dict[Instruction, Value] = {}
    for plan in plans:
        plan.place_in_blocks(replacements)
    for plan in plans:
        plan.place_on_edges(function)
    return replace_uses(function, replacements)


def _divisions(loop: Loop) -> list[Instruction]:
    """The first division by a variable of the loop, and the others with the same operands."""
    found = [
        instruction
        for block in loop.own_blocks
        for instruction in block.body
        if instruction.op in ("div", "mod") and _split_step(instruction.args[1])[0] in loop.header.phis
    ]
    return [instruction for instruction in found if instruction.args == found[0].args]


def _split_step(value: Value) -> tuple[Value, int]:
    """The value as another plus a small constant, or else as itself plus 0."""
    if isinstance(value, Instruction) and value.op == "add" and 0 < (step := natural(value.args[1]) or 0) <= MAX_STEP:
        return value.args[0], step
    return value, 0


class _Plan:
    """The new code for one loop, not yet in the function."""

    def __init__(
        self, loop: Loop, divisions: list[Instruction], algebra: Algebra, uses: dict[Instruction, list[Instruction]]
    ) -> None:
        self.loop, self.algebra, self.first = loop, algebra, divisions[0]
        self.dividend, self.divisor = self.first.args
        self.site = algebra.homes[self.first]
        (entry,), (latch,) = loop.entries, loop.latches
        is_sure = self.first in sure_to_run(loop, algebra.dominators)
        is_steady = not isinstance(self.dividend, Instruction) or algebra.homes[self.dividend] not in loop
        if not (is_steady or self.dividend in loop.header.phis) or not is_sure:
            raise _Unsuitable
        self.remainders = [each for each in divisions if each.op == "mod"]
        self.quotients = [each for each in divisions if each.op == "div"]
        # Where the remainder is 0 the excess is too, and the multiple is the quotient. That may be all that is asked.
        tests_remainder = all(is_test_for_zero(user) for each in self.remainders for user in uses[each])
        self.only_tests = tests_remainder and all(self._divides(algebra.homes[each]) for each in self.quotients)
        self.phis: list[tuple[Block, Instruction]] = []
        self.on_edges: list[tuple[Edge, Arithmetic]] = []
        self.has_step = False

        self.multiple, self.excess = (Instruction("phi", (), Type.NAT, span=self.first.span) for _ in range(2))
        self.code = Arithmetic(self.first.span)
        lowered = self.code.emit("sub", self.multiple, self.code.emit("div", self.excess, self.divisor))
        self.reduced = lowered, self.code.emit("mod", self.excess, self.divisor)
        # A loop that steps its variable before it divides has a divisor that is ahead of the phi.
        variable, lead = _split_step(self.divisor)
        way_in, way_back = (entry, loop.header), (latch, loop.header)
        self.start = self._afresh(*self._arriving(self.dividend, variable, way_in), way_in, lead)
        self.next = self._state(*self._arriving(self.dividend, variable, way_back), way_back)
        if lead:
            self.next = self._stepped(self.next, lead, way_back)
        if not self.has_step:
            raise _Unsuitable

    def _divides(self, block: Block, successor: Block | None = None) -> bool:
        """Whether the remainder is known to be 0 there, which is taken to be rare."""
        return any(self.algebra.proves(-self.algebra.form(each), block, successor) for each in self.remainders)

    def _is_no_longer(self, dividend: Value, divisor: Value, edge: Edge) -> bool:
        """Whether dividing these gives no greater a quotient than the division of this trip."""
        if dividend in self.quotients:
            return True
        # Code for the way back runs before the test that ends the trip, so it must not rely on that test.
        source, target = edge
        successor = None if target is self.loop.header else target
        form = self.algebra.form
        gaps = form(self.dividend) - form(dividend), form(divisor) - form(self.divisor)
        return all(self.algebra.proves(gap, source, successor) for gap in gaps)

    @staticmethod
    def _arriving(dividend: Value, divisor: Value, edge: Edge) -> tuple[Value, Value]:
        source, target = edge
        first, second = (
            incoming(value, source) if isinstance(value, Instruction) and value in target.phis else value
            for value in (dividend, divisor)
        )
        return first, second

    def _state(self, dividend: Value, divisor: Value, edge: Edge) -> State:
        """A multiple and an excess for these operands, on an edge that the division dominates."""
        if (dividend, divisor) == (self.dividend, self.divisor):
            return self.reduced
        smaller, step = _split_step(divisor)
        if step:
            return self._stepped(self._state(dividend, smaller, edge), step, edge)
        if self._divides(*edge) and self._is_no_longer(dividend, divisor, edge):
            return self._afresh(dividend, divisor, edge)
        values = [value for value in (dividend, divisor) if isinstance(value, Instruction)]
        latest = max(values, key=self.algebra.numbers.__getitem__, default=self.first)
        join = self.algebra.homes[latest]
        is_after_site = join is not self.site and self.algebra.dominators.dominates(self.site, join)
        if latest.op != "phi" or not is_after_site or join not in self.loop.own_blocks or len(self.phis) > MAX_JOINS:
            raise _Unsuitable
        multiple, excess = (Instruction("phi", (), Type.NAT, span=latest.span, blocks=latest.blocks) for _ in range(2))
        self.phis += [(join, multiple), (join, excess)]
        for source in latest.blocks:
            state = self._state(*self._arriving(dividend, divisor, (source, join)), (source, join))
            multiple.args.append(state[0])
            excess.args.append(state[1])
        return multiple, excess

    def _stepped(self, state: State, step: int, edge: Edge) -> State:
        """For a divisor that is greater by `step`."""
        multiple, excess = state
        code = self._code_on(edge)
        self.has_step = True
        return multiple, code.emit("add", excess, code.emit("mul", multiple, Const(step)))

    def _afresh(self, dividend: Value, divisor: Value, edge: Edge, lead: int = 0) -> State:
        """From a whole division by d = `divisor` + `lead`: n = q * d + r = (q + 1) * d - (d - r)."""
        if not self.algebra.proves(self.algebra.form(divisor) + lead - 1, *edge):
            raise _Unsuitable
        code = self._code_on(edge)
        divisor = code.emit("add", divisor, Const(lead))
        multiple = code.emit("add", code.emit("div", dividend, divisor), _ONE)
        excess = code.emit("sub", divisor, code.emit("mod", dividend, divisor))
        return multiple, excess if self.only_tests else code.emit("sub", excess, _ONE)

    def _code_on(self, edge: Edge) -> Arithmetic:
        self.on_edges.append((edge, Arithmetic(self.first.span)))
        return self.on_edges[-1][1]

    def place_in_blocks(self, replacements: dict[Instruction, Value]) -> None:
        for placeholder, start, following in zip((self.multiple, self.excess), self.start, self.next, strict=True):
            replacements[placeholder] = phi = new_phi(self.loop, start)
            phi.args[1] = following
        quotient, remainder = self.reduced
        if not self.only_tests:
            quotient = self.code.emit("sub", quotient, _ONE)
            remainder = self.code.emit("sub", self.code.emit("sub", self.divisor, remainder), _ONE)
        replacements.update(dict.fromkeys(self.quotients, quotient))
        replacements.update(dict.fromkeys(self.remainders, remainder))
        position = self.site.body.index(self.first)
        self.site.body[position:position] = self.code.instructions
        for block, phi in self.phis:
            block.phis.append(phi)

    def place_on_edges(self, function: Function) -> None:
        middles: dict[Edge, Block] = {}
        for edge, code in self.on_edges:
            source, target = edge
            # The step is cheap enough to do before the branch that ends a trip, and must not cost a jump.
            if edge not in middles and (len(source.successors) == 1 or target is self.loop.header):
                middles[edge] = source
            elif edge not in middles:
                middles[edge] = split_edge(function, source, target)
            middles[edge].body += code.instructions
