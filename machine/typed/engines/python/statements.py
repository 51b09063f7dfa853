"""Write the instructions of one function as Python statements.

Errors cost nothing until they happen. Each line has a `LineSite`, so a traceback tells which instruction failed and
which calls led there, and a bad index or a zero divisor is left for Python to notice. Two kinds of bookkeeping are put
off until something could be seen, which is at a call, at input or output, and at the end of a block:

- Cost is charged in one subtraction, and only when the run is metered.
- Floats are tested in one sum. An infinity or a NaN survives `+`, `-`, `*` and being divided, so only the ends of such
  chains go into it. The results since the last test are still in their registers, and the first that is not finite
  shows which instruction failed.

When the run is not metered, a result that only the next instruction needs is written into that one's expression, as
long as the line still has just one thing that can fail.
"""

from __future__ import annotations

from machine.typed.engines.control import is_self_tail_call, last_uses, used_only_by_next
from machine.typed.engines.run import global_name
from machine.typed.instructions import BRANCHES
from machine.typed.storage.strings import HELD_ONCE, LONG
from machine.typed.watched import name_to_call

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine.typed.engines.bounds import IntegerBounds, Intervals
    from machine.typed.engines.control import CodeBlock
    from machine.typed.engines.python.linkage import Linkage
    from machine.typed.engines.run import TypedRun
    from machine.typed.program import Operand, TypedFunction, TypedInstruction

    Line = tuple[str, "LineSite | None"]
    Translated = tuple[list[Line], Line | None]  # a block's statements, and the test that chooses its first successor

# Python compares integers up to this size much faster, so a test for overflow tries it first.
_ONE_DIGIT = (1 << 30) - 1
_LONGEST_CHAIN = 64  # of float results that wait for one test

# Instructions that are one Python expression. The others call their primitive, unless `BlockWriter` knows better.
_EXPRESSIONS = {
    "move": "{0}",
    "eq": "{0} == {1}",
    "ne": "{0} != {1}",
    "lt": "{0} < {1}",
    "le": "{0} <= {1}",
    "gt": "{0} > {1}",
    "ge": "{0} >= {1}",
    "not": "not {0}",
    "neg_f": "-{0}",
    "min_i": "{1} if {1} < {0} else {0}",
    "max_i": "{1} if {1} > {0} else {0}",
    "min_f": "{1} if {1} < {0} else {0}",
    "max_f": "{1} if {1} > {0} else {0}",
    "int_to_float": "{0} + 0.0",
    "bool_to_int": "1 if {0} else 0",
    "length": "len({0})",
    "length_s": "len({0})",
    "get": "{0}[{1}]",
    "char_at": "{0}[{1}]",
    "get_field": "{0}[{1}]",
    "set": "{0}[{1}] = {2}",
    "set_field": "{0}[{1}] = {2}",
    "thaw": "do_thaw({0}) if id({0}) in frozen else {0}",
    "thaw_item": "do_thaw_item({0}, {1}) if id(part := {0}[{1}]) in frozen else part",
    "thaw_field": "do_thaw_field({0}, {1}) if id(part := {0}[{1}]) in frozen else part",
}
_INDEXING = ("get", "set", "char_at", "thaw_item")
_UNWATCHED = {"copy": "{0}.copy()"}  # when no limit on time or memory has to see them
_INTEGERS = {"add": "{0} + {1}", "sub": "{0} - {1}", "mul": "{0} * {1}", "neg": "-{0}", "abs": "abs({0})"}
# With each, the number of leading operands whose infinity or NaN would survive it.
_FLOATS = {
    "add_f": ("{0} + {1}", 2),
    "sub_f": ("{0} - {1}", 2),
    "mul_f": ("{0} * {1}", 2),
    "div_f": ("{0} / {1}", 1),
    "sqrt_f": ("sqrt({0})", 1),
}

_INTEGER_ARITHMETIC = [f"{name}_{kind}" for name in ("add", "sub", "mul") for kind in ("w32", "i32", "i64")]
# What can be written into the next instruction, and whether it can fail.
_NESTABLE = {
    **dict.fromkeys(("get_field", "length", "length_s", "load", *_INTEGER_ARITHMETIC), False),
    "get": True,
    "call": True,
}
# What takes a nested operand, evaluating it once, and whether it can fail itself or must be seen to have run.
_NESTING = {
    **dict.fromkeys(("get_field", "store", "return", *BRANCHES, *_INTEGER_ARITHMETIC), False),
    **dict.fromkeys(("call", "tail_call", "set_field", "add_f", "sub_f", "mul_f"), True),
}
_LONGEST_NESTED = 100  # characters


class LineSite:
    """The instruction that a line belongs to, and the cost up to and including it that has not been charged.

    `untested` has the sites of the float results before it that are not yet known to be finite, in order.
    """

    __slots__ = ("number", "uncharged", "untested")

    def __init__(self, number: int, uncharged: int, untested: tuple[LineSite, ...] = ()) -> None:
        self.number = number
        self.uncharged = uncharged
        self.untested = untested


def local_name(register: Operand) -> str:
    return f"r{register.slot}"


def starting_values(function: TypedFunction, entry: CodeBlock) -> list[Line]:
    """Set the registers that may be read before they are written. The compiler's code has next to none."""
    registers = list(function.frame.values())[len(function.parameters) :]
    return [(f"{local_name(home)} = {home.value!r}", None) for home in registers if entry.live >> home.slot & 1]


class BlockWriter:
    """Writes the blocks of one function, which it must be given in reverse postorder."""

    def __init__(
        self,
        run: TypedRun,
        metered: bool,
        linkage: Linkage,
        function: TypedFunction,
        entry: CodeBlock,
        bounds: IntegerBounds,
    ) -> None:
        self.run = run
        self.metered = metered
        self.linkage = linkage
        self.function = function
        self.entry = entry
        self.bounds = bounds
        self.carried: dict[CodeBlock, int] = {}  # cost that a block's only predecessor left for it to charge
        self.came_from: dict[int, int] = {}  # for the first instruction of such a block, the last of that one
        self.lines: list[Line] = []
        self.state: Intervals = {}
        self.number = self.uncharged = 0
        self.untested: dict[str, LineSite] = {}
        self.chain_ends: dict[str, None] = {}
        self.nested: dict[str, str] = {}  # the expression that stands for a register in the next instruction
        self.nested_failure: LineSite | None = None
        self.last_uses: set[int] = set()

    def block(self, block: CodeBlock) -> Translated:
        self.lines, self.state = [], dict(self.bounds.at_start[block])
        self.uncharged = self.carried.get(block, 0)
        self.last_uses = last_uses(block)
        nestable = set() if self.metered else used_only_by_next(block)
        for position, instruction in enumerate(block.instructions):
            self.number = block.start + position
            self.uncharged += 1
            overwrites_evidence = instruction.result and local_name(instruction.result) in self.untested
            if overwrites_evidence or len(self.untested) == _LONGEST_CHAIN or instruction.mnemonic == "return":
                self.test_floats()
            first = len(self.lines)
            operands = [self.spell(operand) for operand in instruction.operands]
            self.instruction(instruction, operands)
            self.bounds.step(instruction, self.state)
            failing = self.nested_failure
            if failing and len(self.lines) > first:
                self.lines[first] = self.lines[first][0], failing
            self.nested, self.nested_failure = {}, None
            if self.number in nestable:
                self.nest(instruction, block.instructions[position + 1], bool(failing))
        self.test_floats()
        if all(len(successor.predecessors) == 1 and not successor.is_entry for successor in block.successors):
            self.carried.update(dict.fromkeys(block.successors, self.uncharged))
            self.came_from.update({successor.start: self.number for successor in block.successors})
        else:
            self.settle(poll=any(successor.number <= block.number for successor in block.successors))
        last = block.instructions[-1]
        if last.mnemonic not in BRANCHES:
            return self.lines, None
        return self.lines, (self.condition(last, operands), failing or self.site())

    def nest(self, instruction: TypedInstruction, user: TypedInstruction, holds_failure: bool) -> None:
        """Take back the assignment just written, for `user` to use its expression, if that is safe."""
        if instruction.mnemonic not in _NESTABLE or user.mnemonic not in _NESTING or not instruction.result:
            return
        text, site = self.lines[-1]
        name, _, expression = text.partition(" = ")
        can_fail = holds_failure or _NESTABLE[instruction.mnemonic]
        is_whole = name == local_name(instruction.result)  # no test has to follow
        if is_whole and len(expression) < _LONGEST_NESTED and not (can_fail and _NESTING[user.mnemonic]):
            self.lines.pop()
            self.nested, self.nested_failure = {name: f"({expression})"}, site if can_fail else None

    def spell(self, operand: Operand) -> str:
        if not operand.is_constant:
            return self.nested.get(local_name(operand), local_name(operand))
        return self.linkage.constant(operand.value) if operand.type in "so" else repr(operand.value)

    def site(self) -> LineSite:
        return LineSite(self.number, self.uncharged, tuple(self.untested.values()))

    def emit(self, statement: str) -> None:
        self.lines.append((statement, self.site()))

    def condition(self, branch: TypedInstruction, operands: list[str]) -> str:
        right = branch.operands[1]
        if right.is_constant and right.type == "b" and branch.mnemonic in ("jeq", "jne"):
            jumps_if_true = right.value == (branch.mnemonic == "jeq")
            return operands[0] if jumps_if_true else f"not {operands[0]}"
        return self.expression(BRANCHES[branch.mnemonic], branch, operands)

    def expression(self, primitive: str, instruction: TypedInstruction, operands: list[str]) -> str:
        """A comparison of strings must be watched, unless a constant bounds its time."""
        name = name_to_call(primitive, instruction)
        has_constant = any(operand.is_constant for operand in instruction.operands)
        if name != primitive and self.run.is_watched and not has_constant:
            return f"do_{name}({', '.join(operands)})"
        return _EXPRESSIONS[primitive].format(*operands)

    def instruction(self, instruction: TypedInstruction, operands: list[str]) -> None:
        mnemonic = instruction.mnemonic
        result = local_name(instruction.result) if instruction.result else ""
        assign = f"{result} = " if result else ""
        operation, _, kind = mnemonic.partition("_")
        if mnemonic in _EXPRESSIONS:
            if mnemonic in _INDEXING and self.bounds.of(instruction.operands[1], self.state)[0] < 0:
                self.emit(f"if {operands[1]} < 0: raise IndexError")
            self.emit(assign + self.expression(mnemonic, instruction, operands))
        elif mnemonic == "concat":
            self.concat(instruction, result, *operands)
        elif operation == "show" and instruction.operands[0].type == "i":
            self.emit(f"{assign}f'{{{operands[0]}}}'")
        elif mnemonic in _UNWATCHED and not self.run.is_watched:
            self.emit(assign + _UNWATCHED[mnemonic].format(*operands))
        elif mnemonic in _FLOATS:
            self.float_arithmetic(mnemonic, result, operands)
        elif operation in _INTEGERS and kind != "f":
            self.emit(assign + _INTEGERS[operation].format(*operands))
            self.test_overflow(instruction, result)
        elif operation in ("div", "floordiv", "rem") and kind != "f":
            self.emit(assign + self.integer_division(instruction, *operands))
        elif mnemonic in ("call", "tail_call"):
            self.call(instruction, result or "_", operands)
        elif mnemonic in self.run.primitives:
            self.emit(f"{assign}do_{mnemonic}({', '.join(operands)})")
        else:
            self.other(instruction, assign, operands)

    def concat(self, instruction: TypedInstruction, result: str, left: str, right: str) -> None:
        """CPython extends a string in place if one variable alone holds it, which is far quicker than a view."""
        first, second = instruction.operands
        tests = [
            f"len({name}) < {LONG}" if not each.is_constant else str(len(each.value) < LONG)
            for name, each in ((left, first), (right, second))
        ]
        quick = f"{result} = {left} + {right}"
        # A parameter must keep its value, since a deep call may start again on the `loop` engine.
        is_spare = self.number in self.last_uses and first not in self.function.parameters
        if left != right and (left == result or is_spare):
            tests[0] = f"(references({left}) == {HELD_ONCE} and type({left}) is str or {tests[0]})"
            quick = f"{left} += {right}" + ("" if left == result else f"; {result} = {left}; {left} = ''")
        self.emit(f"if {' and '.join(tests)}: {quick}")
        self.emit(f"else: {result} = do_concat({left}, {right})")

    def other(self, instruction: TypedInstruction, assign: str, operands: list[str]) -> None:
        match instruction.mnemonic:
            case "array":
                self.emit(f"{assign}[{', '.join(operands)}]")
            case "struct":
                names = self.linkage.constant(tuple(instruction.text.split()))
                self.emit(f"{assign}[{', '.join([*operands, names])}]")
            case "load":
                self.emit(assign + global_name(instruction.target))
            case "store":
                self.emit(f"{global_name(instruction.target)} = {operands[0]}")
            case "require":
                self.emit(f"if not {operands[0]}: unset({self.linkage.constant(instruction.text)})")
            case "read_line" | "has_input":
                self.settle()
                self.emit(f"{assign}{instruction.mnemonic}()")
            case "write_text":
                self.settle()
                self.emit(f"write_text('' + {operands[0]})")  # `+` refuses what is no string
            case "return":
                self.settle(poll=False)
                self.emit(f"return {''.join(operands)}")

    def call(self, instruction: TypedInstruction, result: str, arguments: list[str]) -> None:
        self.settle()
        callee = instruction.target
        is_leaf = callee in self.linkage.leaves
        call = self.linkage.call(callee, arguments)
        if is_self_tail_call(instruction):
            if arguments:
                self.emit(f"{', '.join(map(local_name, self.function.parameters))} = {', '.join(arguments)}")
            self.lines += starting_values(self.function, self.entry)
        elif instruction.mnemonic == "tail_call":
            self.emit(f"return {call}" if is_leaf else f"return t{callee}, {', '.join(arguments)}")
        else:
            self.emit(f"{result} = {call}")
            if callee in self.linkage.bouncing:
                self.emit(f"while type({result}) is tuple: {result} = {result}[0](depth, {result})")

    def test_overflow(self, instruction: TypedInstruction, result: str) -> None:
        low, high = self.bounds.exact_result(instruction, self.state)
        tests = []
        if high > self.bounds.high:
            tests.append(f"{result} > {_ONE_DIGIT} and {result} > {self.bounds.high}")
        if low < self.bounds.low:
            tests.append(f"{result} < {-_ONE_DIGIT} and {result} < {self.bounds.low}")
        if tests:
            wrap = f"{result} = ({result} + 0x80000000 & 0xFFFFFFFF) - 0x80000000"
            self.emit(f"if {' or '.join(tests)}: {wrap if instruction.mnemonic.endswith('w32') else 'overflow()'}")

    def integer_division(self, instruction: TypedInstruction, dividend: str, divisor: str) -> str:
        """Python's operators are right, and cannot overflow, when neither operand is negative."""
        quick = f"{dividend} {'%' if instruction.mnemonic == 'rem_i' else '//'} {divisor}"
        doubtful = instruction.operands
        if instruction.mnemonic.startswith("floordiv"):  # it rounds a negative dividend as Python does
            doubtful = doubtful[1:]
        tests = [f"{self.spell(operand)} >= 0" for operand in doubtful if self.bounds.of(operand, self.state)[0] < 0]
        if not tests:
            return quick
        return f"{quick} if {' and '.join(tests)} else do_{instruction.mnemonic}({dividend}, {divisor})"

    def float_arithmetic(self, mnemonic: str, result: str, operands: list[str]) -> None:
        expression, surviving = _FLOATS[mnemonic]
        self.emit(f"{result} = {expression.format(*operands)}")
        for operand in operands[:surviving]:
            self.chain_ends.pop(operand, None)
        self.chain_ends[result] = None
        self.untested[result] = LineSite(self.number, self.uncharged)

    def test_floats(self) -> None:
        if self.untested:
            # The sum can overflow by itself, so `finite` has the last word.
            self.emit(f"if ({' + '.join(self.chain_ends)}) * 0.0 != 0.0: finite({', '.join(self.chain_ends)})")
            self.untested, self.chain_ends = {}, {}

    def settle(self, poll: bool = True) -> None:
        """Catch up with what was put off. Every loop and every recursion passes a poll, where a limit can stop it.

        Under a limit on cost every charge is tested, so that the way back to the instruction at the limit is known.
        """
        self.test_floats()
        if self.metered and self.uncharged:
            charge, self.uncharged = self.uncharged, 0
            if poll or self.run.limits.max_cost is not None:
                self.emit(f"if (fuel := fuel - {charge}) < 0: refuel()")
            else:
                self.emit(f"fuel -= {charge}")
        elif poll and self.run.is_watched and not self.metered:
            self.emit("if alarm: look()")
