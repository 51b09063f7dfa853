"""Remove stores that nothing can read: those overwritten on every path first, and those after a local's last load.

Keeps the control flow.
"""

from __future__ import annotations

from compiler.analysis.aliasing import Aliasing
from compiler.analysis.costs import CostModel
from compiler.ir.editing import remove_instructions, remove_unreachable
from compiler.ir.graph import earliest_reachable
from compiler.ir.nodes import Block, Function, Instruction, Value

STEPS = 60  # blocks and accesses that the search from one store may look at


def remove_dead_stores(function: Function, costs: CostModel) -> bool:
    if not any(instruction.op == "store" for block in function.blocks for instruction in block.body):
        return False
    remove_unreachable(function)
    aliasing = Aliasing(function)
    earliest = earliest_reachable(function)
    last_read: dict[Value, int] = {}
    for number, block in enumerate(function.blocks):
        for access in aliasing.accesses[block]:
            if access.op != "store":
                last_read.update(dict.fromkeys(access.args, number))

    dead = set()
    for block in function.blocks:
        for position, store in enumerate(aliasing.accesses[block]):
            if store.op == "store":
                is_late = store.args[0] in aliasing.locals and last_read.get(store.args[0], -1) < earliest[block]
                if is_late or _is_never_read(store, block, position, aliasing):
                    dead.add(store)
    remove_instructions(function, dead)
    return bool(dead)


def _is_never_read(store: Instruction, block: Block, position: int, aliasing: Aliasing) -> bool:
    """Follows forward edges only, along which the atoms of the index keep their values."""
    reference, index = store.args[0], aliasing.forms.of(store.args[1])
    number = aliasing.forms.ranges.dominators.number
    pending = [(block, position + 1)]
    seen = set()
    steps = STEPS
    while pending:
        current, start = pending.pop()
        following = aliasing.accesses[current][start : start + steps]
        for access in following:
            steps -= 1
            if access.op == "store":
                if aliasing.is_same_cell(access, reference, index):
                    break
            elif aliasing.may_touch(access, reference, index, current):
                return False
        else:
            steps -= 1
            if steps <= 0 or (not current.successors and reference not in aliasing.locals):
                return False
            for successor in current.successors:
                if number[successor] <= number[current]:
                    return False
                if successor not in seen:
                    seen.add(successor)
                    pending.append((successor, 0))
    return True
