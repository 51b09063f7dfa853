"""Put the nodes in order and write out their forms with real registers."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

from compiler.targets.register.allocation.assignment import Assigned
from compiler.targets.register.code import Node, Operation, Procedure
from compiler.targets.register.forms import NO, NONE, NUMBERED, Line
from compiler.targets.register.target import Target


class Emitter:
    """Collects the lines of a whole program, so that labels are unique in it."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self.lines: list[Line] = []
        self._labels: dict[Hashable, int] = {}

    def _label(self, *key: Hashable) -> int:
        return self._labels.setdefault(key, len(self._labels))

    def add(self, procedure: Procedure, code: dict[Node, Assigned]) -> None:
        self.lines.append(Line("LABEL", label=self._label(procedure.name)))
        for node in _order(procedure.nodes, code, self.target):
            self.lines.append(Line("LABEL", label=self._label(node)))
            for operation, fit in zip(node.operations, code[node].fits, strict=True):
                moves = [*fit.moves, *code[node].closing] if operation is node.operations[-1] else fit.moves
                self.lines += [Line(line.op, line.x, line.y, NONE, operation.span) for line in moves]
                registers = {slot: place for place, slot in enumerate(fit.slots)}
                self._write(fit.form.code, registers, operation, node.successors)

    def add_routine(self, name: str, lines: list[Line]) -> None:
        """Add code whose slots are already registers."""
        owner = Operation(())
        owner.callee = name
        self.lines.append(Line("LABEL", label=self._label(name)))
        self._write(lines, {register: register for register in range(self.target.registers)}, owner, [])

    def _write(self, lines: Iterable[Line], register: dict[int, int], operation: Operation, exits: list[Node]) -> None:
        register[NONE] = NONE
        for op, x, y, label, _ in lines:
            x, y = register[x], y if op in NUMBERED else register[y]
            if op in ("SITE", "RESUME"):
                op, y, label = "LABEL" if op == "SITE" else "JUMP", NONE, self._label(operation.callee, y)
            elif label > NO:
                label = self._label(operation, label)
            elif label != NONE:
                label = self._label(operation.callee or exits[label])
            self.lines.append(Line(op, x, y, label, operation.span))


def _order(nodes: list[Node], code: dict[Node, Assigned], target: Target) -> list[Node]:
    """Chain the nodes along the busiest edges that can be fallen through, after Pettis and Hansen."""
    empty = {
        node: node.successors[0]
        for node in nodes[1:]
        if len(node.successors) == 1
        and not code[node].closing
        and sum(len(fit.moves) + fit.form.size for fit in code[node].fits) == 1
    }

    def landing(node: Node) -> Node:
        passed: dict[Node, None] = {}
        while node in empty and node not in passed:
            passed[node] = None
            node = empty[node]
        empty.update(dict.fromkeys(list(passed)[:-1], node))
        return node

    place = {node: place for place, node in enumerate(nodes)}
    edges = []
    for node in nodes:
        if node in empty or not node.successors:
            continue
        lines = code[node].fits[-1].form.code
        flows, invertible = node.flows, "JPOS" in target.times and lines[-2:][0].op == "JZERO"
        for side, successor in enumerate(map(landing, node.successors)):
            if side == lines[-1].label or (invertible and side == lines[-2].label):
                # A branch that can be turned round needs only one of its edges; any other edge saves a jump.
                saved = min(flows) if invertible else flows[side]
                edges.append((-saved, place[successor] <= place[node], -flows[side], place[node], place[successor]))

    following: dict[Node, Node] = {}
    has_leader = {nodes[0]}
    other_end = {node: node for node in nodes}  # of the chain that a node begins or ends
    for *_, start, end in sorted(edges):
        node, successor = nodes[start], nodes[end]
        if node not in following and successor not in has_leader and other_end[node] is not successor:
            following[node] = successor
            has_leader.add(successor)
            head, tail = other_end[node], other_end[successor]
            other_end[head], other_end[tail] = tail, head
    order = []
    for head in [nodes[0], *sorted((node for node in nodes if node not in has_leader), key=empty.__contains__)]:
        order.append(head)
        while order[-1] in following:
            order.append(following[order[-1]])
    return order
