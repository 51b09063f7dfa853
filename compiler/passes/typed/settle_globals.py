"""Turn globals into constants or locals where the whole program shows that they are.

A global that gets a constant at the start of the program and is never written again is that constant wherever it is
read afterwards; so is the flag that says whether it has been set. One that only the main function still uses, as after
inlining, becomes its local, ready for `promote`. One that is never read loses its stores. Keeps the control flow.
"""

from __future__ import annotations

from compiler.analysis.costs import CostModel
from compiler.ir import graph
from compiler.ir.editing import replace_uses
from compiler.ir.nodes import Block, Const, Function, Instruction, Module, Region, Value

_Access = tuple[Function, Instruction]


def settle_globals(module: Module, costs: CostModel) -> bool:
    if not module.regions:
        return False
    loads: dict[Value, list[_Access]] = {region: [] for region in module.regions}
    stores: dict[Value, list[_Access]] = {region: [] for region in module.regions}
    for function in module.functions.values():
        for instruction in function.instructions():
            if instruction.op in ("load", "store") and instruction.args[0] in loads:
                accesses = loads if instruction.op == "load" else stores
                accesses[instruction.args[0]].append((function, instruction))

    clock = _Clock(module)
    replacements: dict[Function, dict[Instruction, Value]] = {function: {} for function in module.functions.values()}
    kept: list[Region] = []
    for region in module.regions:
        last = clock.last_of(stores[region])
        readers = []
        for function, load in loads[region]:
            if last and isinstance(last.args[2], Const) and clock.earliest(function, load) > clock.time[last]:
                replacements[function][load] = last.args[2]
            else:
                readers.append(function)
        if not readers:
            for function, store in stores[region]:
                replacements[function][store] = Const(0)  # nothing uses a store, so this only removes it
        elif {*readers, *(function for function, _ in stores[region])} == {module.main}:
            module.main.regions.append(region)
        else:
            kept.append(region)
    changed = len(kept) < len(module.regions)
    module.regions = kept
    for function, each in replacements.items():
        changed |= replace_uses(function, each)
    return changed


class _Clock:
    """Numbers the main function's instructions in reverse postorder, and each function by the first call to reach it.

    A *milestone* is an instruction that no jump goes past, in either direction. All with lower numbers runs before it,
    if at all, and all with higher numbers after it.
    """

    def __init__(self, module: Module) -> None:
        order = graph.reverse_postorder(module.main)
        instructions = [instruction for block in order for instruction in block.body]
        self.time = {instruction: time for time, instruction in enumerate(instructions)}
        self.milestones = {instruction for block in _never_passed(order) for instruction in block.body}
        self.first_reached: dict[Function, int] = {}
        for time, instruction in enumerate(instructions):
            pending = [instruction] if instruction.op == "call" else []
            while pending:
                callee = module.functions[str(pending.pop().attribute)]
                if callee not in self.first_reached:
                    self.first_reached[callee] = time
                    pending += graph.calls(callee)

    def earliest(self, function: Function, instruction: Instruction) -> int:
        return self.time.get(instruction, self.first_reached.get(function, len(self.time)))

    def last_of(self, stores: list[_Access]) -> Instruction | None:
        """The store that runs once, and after all the others."""
        if not stores or any(store not in self.time for _, store in stores):
            return None
        last = max((store for _, store in stores), key=self.time.__getitem__)
        return last if last in self.milestones else None


def _never_passed(order: list[Block]) -> list[Block]:
    """The blocks that no edge skips, and that lie in no cycle."""
    number = {block: position for position, block in enumerate(order)}
    steps = [0] * (len(order) + 1)  # how the number of edges that go past a block differs from the block before
    for position, block in enumerate(order):
        for successor in block.successors:
            target = number[successor]
            first, end = (position + 1, target) if target > position else (target, position + 1)
            steps[first] += 1
            steps[end] -= 1
    passing, blocks = 0, []
    for block, step in zip(order, steps, strict=False):
        passing += step
        if not passing:
            blocks.append(block)
    return blocks
