"""Give spilled variables their memory cells. Those never in memory together share, as cheap addresses are few."""

from __future__ import annotations

from collections.abc import Hashable

from compiler.targets.register.allocation.liveness import Liveness, in_memory
from compiler.targets.register.code import Kind, MachineProcedure
from compiler.targets.register.forms import literal
from compiler.targets.register.memory import Layout
from compiler.targets.register.target import Target


def share_cells(procedure: MachineProcedure, target: Target) -> dict[Hashable, float]:
    """Renumber the cells from 0, and return how much each is used, by its name in the layout."""
    accesses = [
        (operation, target.weight(block.frequency, 1, 1) / target.weight(1, 1, 1))
        for block in procedure.blocks
        for operation in block.operations
        if operation.cell >= 0
    ]
    use: dict[int, float] = {}
    for operation, weight in accesses:
        use[operation.cell] = use.get(operation.cell, 0) + weight
    cell = {variable: number for number, variable in enumerate(use)}
    if target.addresses_in_registers and use:
        conflicts = Liveness(procedure.blocks, in_memory).conflicts(set(use))
        cell = {}
        for variable in sorted(use, key=lambda variable: -use[variable]):
            taken = {cell[other] for other in conflicts[variable] if other in cell}
            cell[variable] = next(number for number in range(len(taken) + 1) if number not in taken)
    demand: dict[Hashable, float] = {}
    for operation, weight in accesses:
        operation.cell = cell[operation.cell]
        demand[procedure.name, operation.cell] = demand.get((procedure.name, operation.cell), 0) + weight
    return demand


def address_cells(procedure: MachineProcedure, layout: Layout, target: Target) -> None:
    """Now that the addresses are known, give the operations on cells their forms."""
    for block in procedure.blocks:
        for operation in block.operations:
            if operation.cell < 0:
                continue
            address = layout.cells[procedure.name, operation.cell]
            operation.uses.append(literal(address))
            if operation.kind is Kind.RELOAD:
                operation.forms = target.load_cell(address)
            elif operation.kind is Kind.SPILL:
                operation.forms = target.store_cell(address)
            else:
                operation.forms = target.read() if operation.kind is Kind.INPUT else target.write()
