"""Keep an array cell in a value while a loop updates it: one load before the loop, and one store after.

The index must not change in the loop, and every other access there must provably be to another cell.
The cell becomes a variable of its own, which is put into SSA form like any other. If that is spilled, little is lost.
"""

from __future__ import annotations

from compiler.ir.algebra import Algebra
from compiler.ir.builder import SCALAR
from compiler.ir.editing import clone, split_edge
from compiler.ir.loops import Loop
from compiler.ir.nodes import Block, Function, Instruction, Region, Type, Value
from compiler.ir.operations import natural
from compiler.ir.recurrences import invariant_instructions
from compiler.ir.ssa import promote_regions
from compiler.options import Options
from compiler.passes.loop_tools import is_sure_to_run, may_touch, simple_loops

MAX_ACCESSES = 40
MAX_DOMINATORS = 4


def promote_cells(function: Function, options: Options) -> bool:
    _, loops, changed = simple_loops(function)
    candidates = [(loop, stores) for loop in loops if (stores := _steady_stores(loop))]
    if not candidates or options.for_size:
        return changed
    algebra, local = Algebra(function), set(function.regions)
    plans: list[tuple[Loop, Instruction, list[Instruction]]] = []
    taken: set[Instruction] = set()
    for loop, stores in reversed(candidates):  # an outer loop gains more
        for store in stores:
            if store not in taken and (accesses := _accesses(store, loop, algebra, local)):
                plans.append((loop, store, accesses))
                taken.update(accesses)
    exits = {loop: loop.exits()[0] for loop, _, _ in plans}
    afters = {loop: split_edge(function, *edge) for loop, edge in exits.items()}
    variables = [
        _promote(loop, afters[loop], store.args[0], store.args[1], accesses) for loop, store, accesses in plans
    ]
    if variables:
        promote_regions(function, set(variables))
    return changed or bool(variables)


def _steady_stores(loop: Loop) -> list[Instruction]:
    instructions = [instruction for block in loop.blocks for instruction in block.instructions()]
    if [source in loop.own_blocks for source, _ in loop.exits()] != [True] or sum(
        instruction.op in ("load", "store") for instruction in instructions
    ) > MAX_ACCESSES:
        return []
    varying = set(instructions).difference(_steady_arithmetic(loop))
    return [each for each in instructions if each.op == "store" and each.args[1] not in varying]


def _steady_arithmetic(loop: Loop) -> list[Instruction]:
    """Sums that are the same in every trip, but were too cheap to hoist."""
    return invariant_instructions(loop, ("add", "sub"))


def _accesses(store: Instruction, loop: Loop, algebra: Algebra, local: set[Region]) -> list[Instruction] | None:
    """The loop's accesses to the cell of `store`, if no other instruction may touch it."""
    reference, index = store.args[:2]
    accesses = []
    for block in loop.blocks:
        for each in block.body:
            if each.op in ("load", "store", "call") and may_touch(each, reference, local):
                if each.op == "call":
                    return None
                same = algebra.same(algebra.form(each.args[1]), algebra.form(index), block)
                if same is None or (same and each.args[0] is not reference):
                    return None
                if same:
                    accesses.append(each)
    is_sure = any(is_sure_to_run(algebra.homes[each], loop, algebra.dominators) for each in accesses)
    return accesses if is_sure or _is_in_bounds(reference, index, loop.entries[0], algebra) else None


def _is_in_bounds(reference: Value, index: Value, block: Block, algebra: Algebra) -> bool:
    """Whether the cell is known to exist: the bounds say so, or the program has just used it."""
    if isinstance(reference, Region) and (number := natural(index)) is not None:
        return reference.first <= number <= reference.last
    for _ in range(MAX_DOMINATORS):
        if any(each.op in ("load", "store") and each.args[:2] == [reference, index] for each in block.body):
            return True
        block = algebra.dominators.parent.get(block, block)
    return False


def _promote(loop: Loop, after: Block, reference: Value, index: Value, accesses: list[Instruction]) -> Region:
    variable = Region("cell")
    span = accesses[0].span

    def copy(block: Block, source: tuple[Value, Value], target: tuple[Value, Value]) -> None:
        load = Instruction("load", source, Type.NAT, span=span)
        block.body += [load, Instruction("store", (*target, load), span=span)]

    # The index may be computed inside the loop. Copies that turn out to be needless are dead code.
    outside: dict[Value, Value] = {}
    for instruction in _steady_arithmetic(loop):
        outside[instruction] = moved = clone(instruction, outside)
        loop.entries[0].body.append(moved)
    index = outside.get(index, index)
    copy(loop.entries[0], (reference, index), (variable, SCALAR))
    copy(after, (variable, SCALAR), (reference, index))
    for access in accesses:
        access.args[:2] = variable, SCALAR
    return variable
