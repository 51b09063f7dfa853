"""Merge the two variables of a copy wherever they do not conflict, the most frequent copies first.

Merging never makes allocation harder, because a variable is not tied to one register: the later stages may move it, or
keep it in memory, in any part of its life.
"""

from __future__ import annotations

from compiler.targets.register.allocation.liveness import Liveness, anywhere
from compiler.targets.register.code import Kind, Procedure


def coalesce(procedure: Procedure) -> None:
    copies = [
        (operation.uses[0], operation.results[0])
        for node in sorted(procedure.nodes, key=lambda node: -node.frequency)
        for operation in node.operations
        if operation.kind is Kind.COPY and operation.uses[0] >= 0 and operation.uses[0] not in procedure.constants
    ]
    if not copies:
        return
    conflicts = Liveness(procedure.nodes, anywhere).conflicts({variable for copy in copies for variable in copy})
    leader = {variable: variable for variable in conflicts}
    members = {variable: {variable} for variable in conflicts}
    for source, result in copies:
        larger, smaller = sorted((leader[source], leader[result]), key=lambda variable: -len(members[variable]))
        if larger != smaller and conflicts[larger].isdisjoint(members[smaller]):
            leader.update(dict.fromkeys(members[smaller], larger))
            members[larger] |= members.pop(smaller)
            conflicts[larger] |= conflicts.pop(smaller)

    for node in procedure.nodes:
        for operation in node.operations:
            operation.uses = [leader.get(use, use) for use in operation.uses]
            operation.results = [leader.get(result, result) for result in operation.results]
            operation.cell = leader.get(operation.cell, operation.cell)
        node.operations = [each for each in node.operations if each.kind is not Kind.COPY or each.uses != each.results]
