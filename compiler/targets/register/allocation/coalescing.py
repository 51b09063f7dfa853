"""Merge the two variables of a copy wherever they do not conflict, the most frequent copies first.

Merging never makes allocation harder, because a variable is not tied to one register: the later stages may move it, or
keep it in memory, in any part of its life.
"""

from __future__ import annotations

from compiler.targets.register.allocation.liveness import Liveness, anywhere
from compiler.targets.register.code import Kind, MachineProcedure


def coalesce(procedure: MachineProcedure) -> None:
    copies = [
        (operation.uses[0], operation.results[0])
        for block in sorted(procedure.blocks, key=lambda block: -block.frequency)
        for operation in block.operations
        if operation.kind is Kind.COPY and operation.uses[0] >= 0 and operation.uses[0] not in procedure.constants
    ]
    if not copies:
        return
    conflicts = Liveness(procedure.blocks, anywhere).conflicts({variable for copy in copies for variable in copy})
    leader = {variable: variable for variable in conflicts}
    members = {variable: {variable} for variable in conflicts}
    for source, result in copies:
        larger, smaller = leader[source], leader[result]
        if len(members[larger]) < len(members[smaller]):
            larger, smaller = smaller, larger
        if larger != smaller and conflicts[larger].isdisjoint(members[smaller]):
            leader.update(dict.fromkeys(members[smaller], larger))
            members[larger] |= members.pop(smaller)
            conflicts[larger] |= conflicts.pop(smaller)

    _rename(procedure, {variable: name for variable, name in leader.items() if name != variable})


def _rename(procedure: MachineProcedure, names: dict[int, int]) -> None:
    """Give variables their new names, and drop the copies that this makes idle."""
    renamed = names.keys()
    for block in procedure.blocks:
        kept = []
        for operation in block.operations:
            if not renamed.isdisjoint(operation.variables):
                operation.uses = [names.get(use, use) for use in operation.uses]
                operation.variables = [use for use in operation.uses if use >= 0]
            if not renamed.isdisjoint(operation.results):
                operation.results = tuple([names.get(result, result) for result in operation.results])
            operation.cell = names.get(operation.cell, operation.cell)
            if operation.kind is not Kind.COPY or operation.uses[0] != operation.results[0]:
                kept.append(operation)
        block.operations = kept
