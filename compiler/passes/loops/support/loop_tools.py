"""What the loop passes share: loops in a simple shape, a count of registers, and code for polynomials."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Sequence

from compiler.analysis import costs
from compiler.analysis.loops import Loop, LoopNest, find_loops
from compiler.analysis.numeric.polynomials import Polynomial
from compiler.ir.editing import jump, retarget
from compiler.ir.nodes import Block, Const, Function, Instruction, Region, Type, Value
from compiler.ir.operations import ARITHMETIC, fold, is_long_arithmetic, natural
from compiler.options import Options
from compiler.source import Span

# Loops with deeper nests inside them are left alone. Little time is spent in their own blocks, and looking at every
# block for each loop around it would be quadratic.
MAX_HEIGHT = 6

REGISTERS = {"acc8": 7, "reg6": 5}  # that can hold a value across instructions

Uses = dict[Instruction, list[Instruction]]
Variables = Sequence[Value] | Mapping[int, Value]  # what each variable of a polynomial stands for


def simple_loops(function: Function) -> tuple[LoopNest, list[Loop], bool]:
    """Give loops one latch of their own, and one entry that leads nowhere else: the *preheader*.

    Returns the nest, the loops of that shape with inner ones first, and whether that took new blocks.
    """
    nest = find_loops(function)
    if not nest.is_reducible:
        return nest, [], False
    before = len(function.blocks)
    for loop in nest:
        if loop.height <= MAX_HEIGHT:
            if len(loop.entries) > 1 or len(loop.entries[0].successors) > 1:
                _funnel(function, loop.entries, loop.header)
            if len(loop.latches) > 1 or nest.innermost[loop.latches[0]] is not loop:
                _funnel(function, loop.latches, loop.header)
    changed = len(function.blocks) > before
    if changed:
        nest = find_loops(function)
    return nest, [loop for loop in nest if loop.height <= MAX_HEIGHT], changed


def _funnel(function: Function, sources: list[Block], target: Block) -> None:
    """Lead the edges from `sources` to `target` through one new block."""
    block = Block()
    block.terminator = jump(target, sources[0].terminator.span)
    function.blocks.append(block)
    for source in sources:
        retarget(source, target, block)
    for phi in target.phis:
        arriving = dict(zip(phi.blocks, phi.args, strict=True))
        values = [arriving.pop(source) for source in sources]
        if len(set(values)) > 1:
            block.phis.append(Instruction("phi", values, phi.type, span=phi.span, blocks=sources))
            values = [block.phis[-1]]
        phi.blocks, phi.args = [*arriving, block], [*arriving.values(), values[0]]


def may_touch(instruction: Instruction, reference: Value, local: Container[Value]) -> bool:
    """Whether a load, store or call may reach any cell of `reference`; `local` holds the function's own regions."""
    if instruction.op == "call":
        return reference not in local or reference in instruction.args
    other = instruction.args[0]
    are_apart = other in local or reference in local or (isinstance(other, Region) and isinstance(reference, Region))
    return other is reference or not are_apart


def new_phi(loop: Loop, start: Value) -> Instruction:
    """Add a variable to a simple loop. The caller sets `args[1]`, its value for the next trip."""
    blocks = [*loop.entries, *loop.latches]
    phi = Instruction("phi", [start, start], start.type, span=loop.header.terminator.span, blocks=blocks)
    loop.header.phis.append(phi)
    return phi


def replace_by_offset(value: Instruction, home: Block, base: Value, offset: int) -> Value:
    """Compute `base + offset` where `value` stands, and return it."""
    code = Code(value.span)
    result = code.emit("add" if offset > 0 else "sub", base, Const(abs(offset)))
    position = 0 if value.op == "phi" else home.body.index(value)
    home.body[position:position] = code.instructions
    return result


def operands(loop: Loop, ignored: Container[Instruction]) -> set[Value]:
    """What the loop's instructions use, but for the `ignored` ones. Its phis hold on to nothing from outside."""
    instructions = (each for block in loop.blocks for each in (*block.body, block.terminator))
    return {argument for each in instructions if each not in ignored for argument in each.args}


def spare_registers(loop: Loop, options: Options) -> int:
    """About how many more values the loop could keep without spilling; negative if it spills already."""
    if options.target not in REGISTERS:
        return 1_000
    instructions = [instruction for block in loop.blocks for instruction in (*block.body, block.terminator)]
    inside = {*instructions, *(phi for block in loop.blocks for phi in block.phis)}
    outside = {arg for each in instructions for arg in each.args if isinstance(arg, Instruction) and arg not in inside}
    scratch = 3 if any(is_long_arithmetic(instruction) for instruction in instructions) else 1
    carried = 0
    while True:  # down the most demanding inner loops
        carried += len(loop.header.phis)
        if not loop.children:
            return REGISTERS[options.target] - len(outside) - carried - scratch
        loop = max(loop.children, key=lambda child: len(child.header.phis))


def size_of_code(instructions: Iterable[Instruction], options: Options) -> int:
    """With the constants that the cost model takes to be in registers, as they are in a loop but not without one."""
    return sum(costs.size(instruction, options) + size_of_constants(instruction) for instruction in instructions)


def size_of_constants(instruction: Instruction) -> int:
    return 0 if instruction.op in ARITHMETIC else sum(map(size_of_constant, instruction.args))


def size_of_constant(value: Value) -> int:
    """A shift for each bit, and an increment for about every third. It takes as long as it is."""
    return (natural(value) or 0).bit_length() * 4 // 3


class Code:
    """Straight-line arithmetic on naturals, gathered so that a pass can weigh it before placing it."""

    def __init__(self, span: Span | None) -> None:
        self.span = span
        self.instructions: list[Instruction] = []
        self.exact: list[Instruction] = []  # subtractions and divisions that neither saturate nor round
        self._known: dict[tuple[str, Value, Value], Instruction] = {}

    def emit(self, op: str, left: Value, right: Value) -> Value:
        if op in ("add", "mul") and isinstance(left, Const):
            left, right = right, left
        instruction = Instruction(op, (left, right), Type.NAT, span=self.span)
        if constant := fold(instruction):
            return constant
        if (op, natural(right)) in (("add", 0), ("sub", 0), ("mul", 1), ("div", 1)):
            return left
        if (op, natural(right)) == ("mul", 0) or (op != "add" and natural(left) == 0):
            return Const(0)
        if self._known.setdefault((op, left, right), instruction) is instruction:
            self.instructions.append(instruction)
        return self._known[op, left, right]

    def polynomial(
        self, polynomial: Polynomial, values: Variables, saturates: bool = False, outermost: int | None = None
    ) -> Value:
        """Compute a polynomial whose value is whole. It must be a natural, unless it `saturates` to 0.

        If an `outermost` variable is named, it is a factor of every product but those within its coefficients.
        """
        denominator = polynomial.denominator
        plus, minus = (self._horner(part, values, outermost) for part in (polynomial * denominator).split_by_sign())
        return self._quotient(plus, minus, denominator, saturates)

    def formula(self, polynomial: Polynomial, values: Variables, saturates: bool, counts: Sequence[int]) -> Value:
        """Compute what a loop leaves, given the variables that count trips: its own first, then those of inner loops.

        The other variables may be huge though the loop is short. So they stay out of long divisions, and are multiplied
        by the counts before they are by each other: a product that no trip reached is then one by 0, which is quick.
        """
        others = max((sum(each not in counts for each in term) for term in polynomial.terms), default=0)
        if others == 0 or (others == 1 and polynomial.denominator.bit_count() == 1):
            return self.polynomial(polynomial, values, saturates, outermost=counts[0])
        plus, minus, denominator = polynomial.split_into_naturals(counts)
        parts = self._counts_first(plus, values, counts), self._counts_first(minus, values, counts)
        return self._quotient(*parts, denominator, saturates)

    def _counts_first(self, polynomial: Polynomial, values: Variables, counts: Sequence[int]) -> Value:
        variable = next((each for each in polynomial.variables if each not in counts), None)
        if variable is None:
            return self.polynomial(polynomial, values, outermost=counts[0])
        result: Value = Const(0)
        for coefficient in reversed(polynomial.coefficients(variable)):
            product = self.emit("mul", result, values[variable])
            result = self.emit("add", product, self._counts_first(coefficient, values, counts))
        return result

    def _quotient(self, plus: Value, minus: Value, denominator: int, saturates: bool) -> Value:
        difference = self.emit("sub", plus, minus)
        quotient = self.emit("div", difference, Const(denominator))
        for result, operand in ((difference, plus), (quotient, difference)):
            if isinstance(result, Instruction) and result is not operand and not saturates:
                self.exact.append(result)
        return quotient

    def _horner(self, polynomial: Polynomial, values: Variables, variable: int | None = None) -> Value:
        """Factor out `variable`, or else the one that most terms share, since each multiplication is a loop."""
        if polynomial.integer is not None:
            return Const(polynomial.integer)
        if variable is None or variable not in polynomial.variables:
            variable = max(polynomial.variables, key=lambda each: sum(each in term for term in polynomial.terms))
        result: Value = Const(0)
        for coefficient in reversed(polynomial.coefficients(variable)):
            result = self.emit("add", self.emit("mul", result, values[variable]), self._horner(coefficient, values))
        return result

    def size(self, options: Options) -> int:
        return sum(costs.size(instruction, options) for instruction in self.instructions)

    def time(self, options: Options) -> int:
        return sum(costs.time(instruction, options) for instruction in self.instructions)
