"""Write one function as instructions of the typed machine.

Blocks go in reverse postorder, and a jump to the next one is left out. Phis become moves on the edges that lead to
them.
"""

from __future__ import annotations

from compiler.ir import graph
from compiler.ir.nodes import Block, Const, Function, Instruction, Region, Type, Value
from compiler.ir.operations import negate
from compiler.ir.typed_operations import tail_call
from compiler.source import Span
from compiler.targets.typed.registers import LETTERS, Registers
from machine.support.moves import order_moves
from machine.typed.instructions import TYPES
from machine.typed.syntax import quoted

_PLACE_COLUMN = 40
_TYPES = {letter: type for type, letter in LETTERS.items()}


class FunctionWriter:
    """`lines` is the text of the function, and `spans` has the source of each of its instructions."""

    def __init__(
        self, function: Function, global_names: dict[Region, str], names_variables: bool, tail_calls: bool
    ) -> None:
        self.global_names = global_names
        self.tail_calls = tail_calls
        order = graph.reverse_postorder(function)
        self.registers = Registers(function, order)
        self.names = self.registers.names
        self.numbers = {block: number for number, block in enumerate(order)}
        self.incoming = {phi: dict(zip(phi.blocks, phi.args, strict=True)) for block in order for phi in block.phis}
        self.spans: list[Span | None] = []
        self.span = function.span
        self.spare: dict[str, str] = {}  # a register of each type, for breaking cycles of moves
        self.targets: set[str] = set()

        result = [] if function.result is Type.VOID else ["->", TYPES[LETTERS[function.result]]]
        self.lines = [" ".join(["function", quoted(function.name), *map(self.spell, function.parameters), *result])]
        for region in function.regions:
            if names_variables and region.span and region in self.names:
                self.lines.append(f"variable {self.names[region]} {quoted(region.name)} {region.span.line}")
        for block, following in zip(order, [*order[1:], None], strict=True):
            self.block(block, following)
        self.lines = [line for line in self.lines if not line.startswith("L") or line[:-1] in self.targets]

    def spell(self, value: Value) -> str:
        if not isinstance(value, Const):
            return self.names[value]
        match value.type:
            case Type.INT:
                return str(int(value.value))
            case Type.STR:
                return quoted(str(value.value))
            case Type.BOOL:
                return "true" if value.value else "false"
            case Type.OBJECT:
                return "none"  # a variable that is not set yet, on a path that does not read it
        return repr(float(value.value) if value.type is Type.FLOAT else int(value.value))

    def emit(self, *words: str) -> None:
        span, text = self.span, "    " + " ".join(words)
        if span:
            line, column, start, end = span
            text = f"{text.ljust(_PLACE_COLUMN)} @{line}:{column}+{end - start}"
        self.lines.append(text)
        self.spans.append(span)

    def label(self, name: object) -> str:
        label = f"L{name}"
        self.targets.add(label)
        return label

    def block(self, block: Block, following: Block | None) -> None:
        self.lines.append(f"L{self.numbers[block]}:")
        last = tail_call(block) if self.tail_calls else None
        for instruction in block.body:
            self.span = instruction.span or self.span
            if instruction is last:
                self.emit("tail_call", quoted(str(last.attribute)), *map(self.spell, last.args))
                return
            self.instruction(instruction)
        terminator = block.terminator
        self.span = terminator.span or self.span
        if terminator.op == "return":
            self.emit("return", *map(self.spell, terminator.args))
        elif terminator.op == "jump":
            self.edge(block, block.successors[0], following)
        else:
            self.branch(block, following)

    def instruction(self, instruction: Instruction) -> None:
        args = instruction.args
        result = [] if instruction.type is Type.VOID else [self.names[instruction], "="]
        region = args[0] if instruction.op in ("load", "store") else None
        if not isinstance(region, Region):
            text = [] if instruction.attribute is None else [quoted(str(instruction.attribute))]
            self.emit(*result, instruction.op, *text, *map(self.spell, args))
        elif region in self.global_names:
            self.emit(*result, instruction.op, self.global_names[region], *map(self.spell, args[2:]))
        elif instruction.op == "load":
            self.move(self.names[instruction], self.names[region])
        else:
            self.move(self.names[region], self.spell(args[2]))

    def move(self, target: str, source: str) -> None:
        if target != source:
            self.emit(target, "=", "move", source)

    def branch(self, block: Block, following: Block | None) -> None:
        relation, (left, right) = str(block.terminator.attribute), block.terminator.args
        taken, other = block.successors
        has_moves, other_has_moves = bool(self.moves(block, taken)), bool(self.moves(block, other))
        # Jump along an edge that needs no moves if there is one, and otherwise away from the next block.
        if (has_moves, taken is following) > (other_has_moves, other is following):
            relation, left, right = negate(relation, left, right)
            taken, other, has_moves = other, taken, other_has_moves
        target = self.label(f"{self.numbers[block]}_{self.numbers[taken]}" if has_moves else self.numbers[taken])
        self.emit(f"j{relation}", self.spell(left), self.spell(right), target)
        self.edge(block, other, None if has_moves else following)
        if has_moves:
            self.lines.append(f"{target}:")
            self.edge(block, taken, following)

    def moves(self, source: Block, target: Block) -> dict[str, str]:
        """What each register takes along an edge."""
        if not target.phis:
            return {}
        moves = {self.names[phi]: self.spell(self.incoming[phi][source]) for phi in target.phis}
        return {register: value for register, value in moves.items() if register != value}

    def spare_for(self, register: str) -> str:
        letter = register[0]
        if letter not in self.spare:
            self.spare[letter] = self.registers.new(_TYPES[letter])
        return self.spare[letter]

    def edge(self, source: Block, target: Block, following: Block | None) -> None:
        if moves := self.moves(source, target):
            for register, value in order_moves(moves, self.spare_for):
                self.move(register, value)
        if target is not following:
            self.emit("jump", self.label(self.numbers[target]))
