"""Put the blocks in order and write out their forms with real registers."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import lru_cache

from compiler.targets.register.allocation.assignment import Assigned
from compiler.targets.register.code import MachineBlock, MachineOperation, MachineProcedure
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

    def add(self, procedure: MachineProcedure, code: dict[MachineBlock, Assigned]) -> None:
        self.lines.append(Line("LABEL", label=self._label(procedure.name)))
        for block in _order(procedure.blocks, code, self.target):
            self.lines.append(Line("LABEL", label=self._label(block)))
            _, fits, closing = code[block]
            self.lines += _restoring(block, code)
            for operation, fit in zip(block.operations, fits, strict=True):
                moves = [*fit.moves, *closing] if operation is block.operations[-1] else fit.moves
                for op, x, y, _, _ in moves:
                    self.lines.append(Line(op, x, y, NONE, operation.span))
                self._write(_with_registers(fit.form.code, fit.slots), operation, block.successors)

    def add_routine(self, name: str, lines: list[Line]) -> None:
        """Add code whose slots are already registers."""
        owner = MachineOperation(())
        owner.callee = name
        self.lines.append(Line("LABEL", label=self._label(name)))
        self._write(lines, owner, [])

    def _write(self, lines: Iterable[Line], operation: MachineOperation, exits: list[MachineBlock]) -> None:
        """Give the lines their span, and labels that are unique."""
        for op, x, y, label, _ in lines:
            if op in ("SITE", "RESUME"):
                label = self._label(operation.callee, y)  # where the callee's `y`-th call goes on
                op, y = "LABEL" if op == "SITE" else "JUMP", NONE
            elif label > NO:  # within the form
                label = self._label(operation, label)
            elif label != NONE:  # `yes` or `no`
                label = self._label(operation.callee or exits[label])
            self.lines.append(Line(op, x, y, label, operation.span))


@lru_cache(maxsize=4096)
def _with_registers(code: tuple[Line, ...], slots: tuple[int, ...]) -> list[Line]:
    """A form's code, given the slot that each register fills."""
    register = {slot: place for place, slot in enumerate(slots)} | {NONE: NONE}
    return [Line(op, register[x], y if op in NUMBERED else register[y], label) for op, x, y, label, _ in code]


def _restoring(block: MachineBlock, code: dict[MachineBlock, Assigned]) -> list[Line]:
    """What a block starts with, if the comparison that leads to it has an operand to bring back there."""
    if len(block.predecessors) != 1:
        return []
    before = block.predecessors[0]
    fit, span = code[before].fits[-1], before.operations[-1].span
    undo = fit.form.undo
    if not (undo and fit.form.restores and before.successors[undo.side] is block):
        return []
    return [line._replace(span=span) for line in _with_registers(undo.code, fit.slots)]


def _order(blocks: list[MachineBlock], code: dict[MachineBlock, Assigned], target: Target) -> list[MachineBlock]:
    """Chain the blocks along the busiest edges that can be fallen through, after Pettis and Hansen."""
    empty = {
        block: block.successors[0]
        for block in blocks[1:]
        if len(block.successors) == 1
        and not code[block].closing
        and sum(len(fit.moves) + fit.form.size for fit in code[block].fits) == 1
        and not _restoring(block, code)
    }

    def landing(block: MachineBlock) -> MachineBlock:
        """Where a jump to `block` ends up, past the blocks that only jump."""
        if block not in empty:
            return block
        passed: dict[MachineBlock, None] = {}
        while block in empty and block not in passed:
            passed[block] = None
            block = empty[block]
        empty.update(dict.fromkeys(list(passed)[:-1], block))
        return block

    place = {block: place for place, block in enumerate(blocks)}
    edges = []
    for block in blocks:
        if block in empty or not block.successors:
            continue
        lines = code[block].fits[-1].form.code
        flows = block.flows
        invertible = "JPOS" in target.times and len(lines) > 1 and lines[-2].op == "JZERO"
        for side, successor in enumerate(map(landing, block.successors)):
            if side == lines[-1].label or (invertible and side == lines[-2].label):
                # A branch that can be turned round needs only one of its edges; any other edge saves a jump.
                saved = min(flows) if invertible else flows[side]
                edges.append((-saved, place[successor] <= place[block], -flows[side], place[block], place[successor]))

    following: dict[MachineBlock, MachineBlock] = {}
    has_leader = {blocks[0]}
    other_end = {block: block for block in blocks}  # of the chain that a block begins or ends
    for *_, start, end in sorted(edges):
        block, successor = blocks[start], blocks[end]
        if block not in following and successor not in has_leader and other_end[block] is not successor:
            following[block] = successor
            has_leader.add(successor)
            head, tail = other_end[block], other_end[successor]
            other_end[head], other_end[tail] = tail, head
    order = []
    for head in [blocks[0], *sorted((block for block in blocks if block not in has_leader), key=empty.__contains__)]:
        order.append(head)
        while order[-1] in following:
            order.append(following[order[-1]])
    return order
