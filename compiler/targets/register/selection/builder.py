"""Append operations and nodes to a procedure: what selection and the arithmetic expansions write to."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from compiler.source import Span
from compiler.targets.register import patterns
from compiler.targets.register.code import Cycle, Kind, Node, Operation, Procedure, common_cycle
from compiler.targets.register.constants import build_time
from compiler.targets.register.forms import Forms, literal, number_in
from compiler.targets.register.selection.sharing import Routines
from compiler.targets.register.target import Target
from machine.support.graph import postorder

_WORTH_A_REGISTER = 8  # a constant that takes no longer than this to build is built rather than copied


class Builder:
    """Operands are variables or literals. Methods that compute something return a new variable, or fill `into`."""

    def __init__(self, target: Target, routines: Routines, name: str, entry: Node) -> None:
        self.target = target
        self.routines = routines
        self.procedure = Procedure(name)
        self.entry = self.node = entry
        self.span: Span | None = None
        self.preheaders: dict[Cycle, Node] = {}  # of the outermost loops; each already ends with its jump
        self._hoisted: dict[tuple[Node, int, bool], int] = {}
        self._variables = 0

    def variable(self) -> int:
        self._variables += 1
        return self._variables - 1

    def emit(self, forms: Forms, uses: Iterable[int] = (), results: Iterable[int] = ()) -> Operation:
        operation = Operation(forms, uses, results, self.span)
        self.node.operations.append(operation)
        return operation

    def compute(self, forms: Forms, *uses: int, into: int | None = None) -> int:
        result = self.variable() if into is None else into
        self.emit(forms, uses, [result])
        return result

    def copy(self, source: int, into: int | None = None) -> int:
        result = self.compute(patterns.COPY, source, into=into)
        self.node.operations[-1].kind = Kind.COPY
        return result

    def copy_all(self, sources: dict[int, int]) -> None:
        """Copy to several variables as if at once: none is overwritten while another still has to read it."""
        pending = {variable: source for variable, source in sources.items() if source >= 0 and source != variable}
        readers = Counter(pending.values())
        ready = [variable for variable in reversed(pending) if not readers[variable]]
        while pending:
            if not ready:  # only cycles are left
                variable = next(iter(pending))
                readers[pending[variable]] = 0
                ready.append(pending[variable])
                pending[variable] = self.copy(pending[variable])
            variable = ready.pop()
            source = pending.pop(variable)
            self.copy(source, variable)
            readers[source] -= 1
            if not readers[source] and source in pending:
                ready.append(source)
        for variable, source in sources.items():
            if source < 0:
                self.copy(self.hoist(source), variable)

    def on_cell(self, kind: Kind, variable: int) -> None:
        self.node.operations.append(Operation(patterns.NOTHING, span=self.span, kind=kind, cell=variable))

    def shifted(self, operand: int, step: str, times: int, into: int | None = None) -> int:
        if not times and into is None:
            return operand
        return self.compute(patterns.in_place((step,) * times), operand, into=into)

    def add(self, left: int, right: int, into: int | None = None) -> int:
        if left < 0 <= right:
            left, right = right, left
        number = number_in(right)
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
        preheader = self._preheader()
        if number is None or preheader is None or (build_time(number) <= _WORTH_A_REGISTER and not in_place):
            return operand
        if (preheader, number, False) not in self._hoisted:
            variable = self._hoisted[preheader, number, False] = self.variable()
            self.procedure.constants[variable] = number
            preheader.operations.insert(-1, Operation(patterns.NOTHING, kind=Kind.DECLARE, cell=variable))
        return self._hoisted[preheader, number, False]

    def storable(self, number: int) -> int:
        """A variable that holds `number`. It is set outside any loop and shared, so that it is stored only once."""
        preheader = self._preheader()
        key = preheader or self.node, number, True
        if key not in self._hoisted:
            self._hoisted[key] = self.copy(literal(number))
            if preheader:
                preheader.operations.insert(-1, self.node.operations.pop())
        return self._hoisted[key]

    def _preheader(self) -> Node | None:
        cycle = self.node.cycle
        while cycle and cycle.parent:
            cycle = cycle.parent
        return self.preheaders.get(cycle) if cycle else None

    def new_node(self, share: float) -> Node:
        """A node in the current loop that runs `share` times as often as the current one."""
        return Node(self.node.frequency * share, self.node.cycle)

    def jump(self, target: Node) -> None:
        self.emit(patterns.JUMP)
        self.node.successors, self.node.flows = [target], [self.node.frequency]

    def branch(self, forms: Forms, uses: Iterable[int], yes: Node, no: Node, chance: float) -> None:
        self.emit(forms, uses)
        self.node.successors = [yes, no]
        self.node.flows = [self.node.frequency * chance, self.node.frequency * (1 - chance)]

    @contextmanager
    def loop(self, rounds: float) -> Iterator[Node]:
        """Repeat what is written inside, about `rounds` times, until it branches to the node given."""
        after, header = self.new_node(1), self.new_node(rounds)
        header.cycle = Cycle(header, self.node.cycle)
        self.jump(header)
        self.node = header
        yield after
        self.jump(header)
        self.node = after

    def edge(self, flow: float, target: Node) -> Node:
        """An empty node for the edge from the current node to `target`."""
        return Node(flow, common_cycle(self.node.cycle, target.cycle))

    def finish(self) -> Procedure:
        """Split the edges that have no node of their own, and put the nodes in order."""
        nodes = postorder([self.entry], lambda node: node.successors)
        arrivals = Counter(successor for node in nodes for successor in node.successors)
        for node in nodes:
            for side, successor in enumerate(node.successors):
                if len(node.successors) > 1 and arrivals[successor] > 1:
                    self.node, self.span = node, node.operations[-1].span
                    self.node = node.successors[side] = self.edge(node.flows[side], successor)
                    self.jump(successor)
        self.procedure.nodes = _joined(postorder([self.entry], _rarest_first)[::-1], arrivals)
        for node in self.procedure.nodes:
            for successor in node.successors:
                successor.predecessors.append(node)
        return self.procedure


def _rarest_first(node: Node) -> list[Node]:
    """What a depth-first search visits first comes last in reverse postorder."""
    return node.successors[::-1] if len(node.flows) == 2 and node.flows[0] >= node.flows[1] else node.successors


def _joined(nodes: list[Node], arrivals: Counter[Node]) -> list[Node]:
    """Merge each node that only one jump leads to into the node before it."""
    merged = set()
    for node in nodes:
        while node not in merged and len(node.successors) == 1 and arrivals[following := node.successors[0]] == 1:
            merged.add(following)
            node.operations[-1:] = following.operations
            node.successors, node.flows = following.successors, following.flows
    return [node for node in nodes if node not in merged]
