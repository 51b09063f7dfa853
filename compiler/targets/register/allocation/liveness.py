"""Which variables are live, in registers or in their memory cells."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from compiler.targets.register.code import Kind, Node, Operation

Effects = Callable[[Operation], tuple[Iterable[int], Iterable[int]]]  # what an operation reads, and what it sets


def in_registers(operation: Operation) -> tuple[list[int], list[int]]:
    return [use for use in operation.uses if use >= 0], operation.results


def in_memory(operation: Operation) -> tuple[list[int], list[int]]:
    if operation.kind in (Kind.RELOAD, Kind.OUTPUT):
        return [operation.cell], []
    return [], [operation.cell] if operation.kind in (Kind.SPILL, Kind.INPUT) else []


def anywhere(operation: Operation) -> tuple[list[int], list[int]]:
    """For code that has no spills and reloads yet."""
    if operation.kind is Kind.OUTPUT:
        return [operation.cell], []
    return ([], [operation.cell]) if operation.cell >= 0 else in_registers(operation)


class Liveness:
    """Each use is followed backwards to the places that set the variable, so the work is the size of the answer."""

    def __init__(self, nodes: list[Node], effects: Effects) -> None:
        self.effects = effects
        self.entering: dict[Node, set[int]] = {node: set() for node in nodes}
        self.leaving: dict[Node, set[int]] = {node: set() for node in nodes}
        set_in: dict[Node, set[int]] = {}
        for node in nodes:
            exposed, written = self.entering[node], set_in.setdefault(node, set())
            for operation in node.operations:
                reads, writes = effects(operation)
                exposed.update(variable for variable in reads if variable not in written)
                written.update(writes)
        pending = {node: set(self.entering[node]) for node in nodes}  # what each has not yet told its predecessors
        while pending:
            node, news = pending.popitem()
            for earlier in node.predecessors:
                fresh = news - self.leaving[earlier]
                self.leaving[earlier] |= fresh
                fresh -= set_in[earlier]
                fresh -= self.entering[earlier]
                if fresh:
                    self.entering[earlier] |= fresh
                    pending.setdefault(earlier, set()).update(fresh)

    def backwards(self, node: Node) -> Iterator[tuple[Operation, set[int]]]:
        """Each operation, last first, with what is live after it. The set changes as the walk goes on."""
        live = set(self.leaving[node])
        for operation in reversed(node.operations):
            yield operation, live
            reads, writes = self.effects(operation)
            live.difference_update(writes)
            live.update(reads)

    def conflicts(self, among: set[int]) -> dict[int, set[int]]:
        """Two variables conflict if one is set while the other is live, except by a copy from that other."""
        result: dict[int, set[int]] = {variable: set() for variable in among}
        for node in self.entering:
            for operation, live in self.backwards(node):
                _, writes = self.effects(operation)
                for variable in writes:
                    if variable in among:
                        others = among.intersection(live).union(among.intersection(writes)) - {variable}
                        if operation.kind is Kind.COPY:
                            others.discard(operation.uses[0])
                        result[variable] |= others
                        for other in others:
                            result[other].add(variable)
        return result
