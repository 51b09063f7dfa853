"""Append operations and blocks to a procedure: what selection and the arithmetic expansions write to."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from compiler.source import Span
from compiler.targets.register import patterns
from compiler.targets.register.code import (
    Kind,
    MachineBlock,
    MachineLoop,
    MachineOperation,
    MachineProcedure,
    common_loop,
)
from compiler.targets.register.constants import build_time
from compiler.targets.register.forms import Forms, literal, number_in
from compiler.targets.register.selection.sharing import Routines
from compiler.targets.register.target import Target
from machine.support.graph import postorder
from machine.support.moves import order_moves

_WORTH_A_REGISTER = 8  # a constant that takes no longer than this to build is built rather than copied


class ProcedureBuilder:
    """Operands are variables or literals. Methods that compute something return a new variable, or fill `into`."""

    def __init__(self, target: Target, routines: Routines, name: str, entry: MachineBlock) -> None:
        self.target = target
        self.routines = routines
        self.procedure = MachineProcedure(name)
        self.entry = self.block = entry
        self.span: Span | None = None
        self.preheaders: dict[MachineLoop, MachineBlock] = {}  # of the outermost loops; each already ends with its jump
        # The variables that hold a number from a block onwards: see `hoist` and `storable`.
        self._hoisted: dict[tuple[MachineBlock, int], int] = {}
        self._storable: dict[tuple[MachineBlock, int], int] = {}
        self._variables = 0

    def variable(self) -> int:
        self._variables += 1
        return self._variables - 1

    def emit(self, forms: Forms, uses: Iterable[int] = (), results: Iterable[int] = ()) -> MachineOperation:
        operation = MachineOperation(forms, uses, results, self.span)
        self.block.operations.append(operation)
        return operation

    def compute(self, forms: Forms, *uses: int, into: int | None = None) -> int:
        result = self.variable() if into is None else into
        self.block.operations.append(MachineOperation(forms, uses, (result,), self.span))
        return result

    def copy(self, source: int, into: int | None = None) -> int:
        result = self.compute(patterns.COPY, source, into=into)
        self.block.operations[-1].kind = Kind.COPY
        return result

    def copy_all(self, sources: dict[int, int]) -> None:
        """Copy to several variables as if at once: none is overwritten while another still has to read it."""
        moves = {variable: source for variable, source in sources.items() if source >= 0}
        for variable, source in order_moves(moves, spare=lambda _: self.variable()):
            self.copy(source, variable)
        for variable, source in sources.items():
            if source < 0:
                self.copy(self.hoist(source), variable)

    def on_cell(self, kind: Kind, variable: int) -> None:
        self.block.operations.append(MachineOperation(patterns.NOTHING, span=self.span, kind=kind, cell=variable))

    def shifted(self, operand: int, step: str, times: int, into: int | None = None) -> int:
        if not times and into is None:
            return operand
        return self.compute(patterns.in_place((step,) * times), operand, into=into)

    def add(self, left: int, right: int, into: int | None = None) -> int:
        if left < 0 <= right:
            left, right = right, left
        number = number_in(right)
        if number is None and left == right:
            return self.shifted(left, "SHL", 1, into)
        if number is None:
            return self.compute(patterns.ADD, left, right, into=into)
        return self.add_number(left, number, into)

    def subtract(self, left: int, right: int, into: int | None = None) -> int:
        number = number_in(right)
        if number is None:
            return self.compute(patterns.SUBTRACT, self.hoist(left), right, into=into)
        return self.add_number(left, -number, into)

    def add_number(self, operand: int, amount: int, into: int | None = None) -> int:
        if not amount:
            return self.copy(operand, into)
        constant = self.hoist(literal(abs(amount)), in_place=abs(amount) > 8)
        forms = patterns.add_constant(amount) if constant < 0 else patterns.ADD if amount > 0 else patterns.SUBTRACT
        return self.compute(forms, operand, constant, into=into)

    def hoist(self, operand: int, in_place: bool = False) -> int:
        """In a loop, make a literal a variable, so that it may stay in a register if there is room.

        Unless it is used `in_place`, the register has to be copied, so only a dear literal gains.
        """
        number = number_in(operand)
        if number is None or not self.block.loop:
            return operand
        preheader = self._preheader()
        if preheader is None or (build_time(number) <= _WORTH_A_REGISTER and not in_place):
            return operand
        if (preheader, number) not in self._hoisted:
            variable = self._hoisted[preheader, number] = self.variable()
            self.procedure.constants[variable] = number
            preheader.operations.insert(-1, MachineOperation(patterns.NOTHING, kind=Kind.DECLARE, cell=variable))
        return self._hoisted[preheader, number]

    def storable(self, number: int) -> int:
        """A variable that holds `number`. It is set outside any loop and shared, so that it is stored only once."""
        preheader = self._preheader()
        key = preheader or self.block, number
        if key not in self._storable:
            self._storable[key] = self.copy(literal(number))
            if preheader:
                preheader.operations.insert(-1, self.block.operations.pop())
        return self._storable[key]

    def _preheader(self) -> MachineBlock | None:
        loop = self.block.loop
        while loop and loop.parent:
            loop = loop.parent
        return self.preheaders.get(loop) if loop else None

    def new_block(self, share: float) -> MachineBlock:
        """A block in the current loop that runs `share` times as often as the current one."""
        return MachineBlock(self.block.frequency * share, self.block.loop)

    def jump(self, target: MachineBlock) -> None:
        self.emit(patterns.JUMP)
        self.block.successors, self.block.flows = [target], [self.block.frequency]

    def branch(self, forms: Forms, uses: Iterable[int], yes: MachineBlock, no: MachineBlock, chance: float) -> None:
        self.emit(forms, uses)
        self.block.successors = [yes, no]
        self.block.flows = [self.block.frequency * chance, self.block.frequency * (1 - chance)]

    @contextmanager
    def loop(self, rounds: float) -> Iterator[MachineBlock]:
        """Repeat what is written inside, about `rounds` times, until it branches to the block given."""
        after, header = self.new_block(1), self.new_block(rounds)
        header.loop = MachineLoop(header, self.block.loop)
        self.jump(header)
        self.block = header
        yield after
        self.jump(header)
        self.block = after

    def edge(self, flow: float, target: MachineBlock) -> MachineBlock:
        """An empty block for the edge from the current block to `target`."""
        return MachineBlock(flow, common_loop(self.block.loop, target.loop))

    def finish(self) -> MachineProcedure:
        """Split the edges that have no block of their own, and put the blocks in order."""
        blocks = postorder([self.entry], lambda block: block.successors)
        arrivals = Counter(successor for block in blocks for successor in block.successors)
        for block in blocks:
            for side, successor in enumerate(block.successors):
                if len(block.successors) > 1 and arrivals[successor] > 1:
                    self.block, self.span = block, block.operations[-1].span
                    self.block = block.successors[side] = self.edge(block.flows[side], successor)
                    self.jump(successor)
        self.procedure.blocks = _joined(postorder([self.entry], _rarest_first)[::-1], arrivals)
        for block in self.procedure.blocks:
            for successor in block.successors:
                successor.predecessors.append(block)
        return self.procedure


def _rarest_first(block: MachineBlock) -> list[MachineBlock]:
    """What a depth-first search visits first comes last in reverse postorder."""
    return block.successors[::-1] if len(block.flows) == 2 and block.flows[0] >= block.flows[1] else block.successors


def _joined(blocks: list[MachineBlock], arrivals: Counter[MachineBlock]) -> list[MachineBlock]:
    """Merge each block that only one jump leads to into the block before it."""
    merged = set()
    for block in blocks:
        while block not in merged and len(block.successors) == 1 and arrivals[following := block.successors[0]] == 1:
            merged.add(following)
            block.operations[-1:] = following.operations
            block.successors, block.flows = following.successors, following.flows
    return [block for block in blocks if block not in merged]
