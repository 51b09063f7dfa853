"""Which variables are live, in registers or in their memory cells."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from compiler.targets.register.code import Kind, MachineBlock, MachineOperation
from machine.support.liveness import solve_liveness

Effects = Callable[[MachineOperation], tuple[Sequence[int], Sequence[int]]]  # what an operation reads, and what it sets


def in_registers(operation: MachineOperation) -> tuple[Sequence[int], Sequence[int]]:
    return operation.variables, operation.results


def in_memory(operation: MachineOperation) -> tuple[list[int], list[int]]:
    if operation.kind in (Kind.RELOAD, Kind.OUTPUT):
        return [operation.cell], []
    return [], [operation.cell] if operation.kind in (Kind.SPILL, Kind.INPUT) else []


def anywhere(operation: MachineOperation) -> tuple[Sequence[int], Sequence[int]]:
    """For code that has no spills and reloads yet."""
    if operation.cell < 0:
        return operation.variables, operation.results
    return ([operation.cell], []) if operation.kind is Kind.OUTPUT else ([], [operation.cell])


class Liveness:
    """`entering` and `leaving` have what is live at the two ends of each block. Blocks may share a set."""

    def __init__(self, blocks: list[MachineBlock], effects: Effects) -> None:
        self.effects = effects
        exposed: dict[MachineBlock, set[int]] = {}  # read before it is set
        written: dict[MachineBlock, set[int]] = {}
        for block in blocks:
            read = exposed[block] = set()
            changed = written[block] = set()
            for reads, writes in map(effects, reversed(block.operations)):
                if writes:
                    read.difference_update(writes)
                    changed.update(writes)
                read.update(reads)

        def live_before(block: MachineBlock, after: set[int]) -> set[int]:
            return after - written[block] | exposed[block]

        self.entering, self.leaving = solve_liveness(blocks, lambda block: block.successors, live_before, set())

    def after_each(self, block: MachineBlock) -> list[set[int]]:
        """What is live after each operation of the block."""
        live = self.leaving[block]
        backwards = [live]
        for reads, writes in map(self.effects, block.operations[:0:-1]):
            live = live.difference(writes)
            live.update(reads)
            backwards.append(live)
        return backwards[::-1]

    def conflicts(self, among: set[int]) -> dict[int, set[int]]:
        """Two variables conflict if one is set while the other is live, except by a copy from that other."""
        result: dict[int, set[int]] = {variable: set() for variable in among}
        for block, leaving in self.leaving.items():
            live = leaving.copy()
            for operation in reversed(block.operations):
                reads, writes = self.effects(operation)
                for variable in writes:
                    if variable in among:
                        others = among.intersection((*live, *writes))
                        others.discard(variable)
                        if operation.kind is Kind.COPY:
                            others.discard(operation.uses[0])
                        result[variable] |= others
                        for other in others:
                            result[other].add(variable)
                live.difference_update(writes)
                live.update(reads)
        return result
