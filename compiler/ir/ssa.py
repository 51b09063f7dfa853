"""Put variables into SSA form, by the method of Cytron and others.

A variable is a cell that only `load` and `store` reach. It gets a phi on the iterated dominance frontier of its
stores; a walk down the dominator tree then gives each load the value that was stored last.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

from compiler.ir.editing import add_incoming, remove_unreachable, replace_uses, resolve
from compiler.ir.graph import Dominators, dominators_of, homes
from compiler.ir.nodes import Block, Const, Function, Instruction, Region, Type, Value
from compiler.ir.operations import zero

SHORT_LIFE = 32  # blocks


class _Variable:
    __slots__ = ("is_exposed", "starts_with_store", "stores", "type", "values")

    def __init__(self, type: Type) -> None:
        self.type = type
        self.starts_with_store: dict[Block, bool] = {}  # for each block that touches it
        self.stores: dict[Block, None] = {}
        self.is_exposed = False  # whether some block reads what another one wrote
        self.values: list[Value] = [zero(type)]


def promote_regions(function: Function, regions: Collection[Region]) -> None:
    """Replace every load and store of `regions`, which must have constant indexes, by values and phis."""
    remove_unreachable(function)
    variables: dict[tuple[Value, Value], _Variable] = {}
    accessed: dict[Instruction, _Variable] = {}
    for block in function.blocks:
        for access in block.body:
            if access.op in ("load", "store") and (region := access.args[0]) in regions:
                assert isinstance(region, Region)
                cell = (region, access.args[1])
                variable = accessed[access] = variables[cell] = variables.get(cell) or _Variable(region.holds)
                if not variable.starts_with_store.setdefault(block, access.op == "store"):
                    variable.is_exposed = True
                if access.op == "store":
                    variable.stores[block] = None
    dominators = dominators_of(function)
    phis = _place_phis(dominators, [variable for variable in variables.values() if variable.is_exposed])
    replace_uses(function, _rename(dominators, accessed, phis))
    _drop_unused(function, {phi for placed in phis.values() for phi, _ in placed})
    function.regions = [region for region in function.regions if region not in regions]


def _place_phis(
    dominators: Dominators, variables: Iterable[_Variable]
) -> dict[Block, list[tuple[Instruction, _Variable]]]:
    frontiers = dominators.frontiers()
    phis: dict[Block, list[tuple[Instruction, _Variable]]] = {block: [] for block in dominators.order}
    for variable in variables:
        # Without these two bounds, each temporary and iterator of a deep nest would get a phi at every join around it.
        live = _short_life(variable, dominators)
        scope = _scope(variable, dominators)
        placed = {scope}
        pending = list(variable.stores)
        while pending:
            for join in frontiers[pending.pop()]:
                if join not in placed and dominators.dominates(scope, join) and (live is None or join in live):
                    placed.add(join)
                    pending.append(join)
                    phi = Instruction("phi", (), variable.type, span=join.terminator.span)
                    phis[join].append((phi, variable))
                    join.phis.append(phi)
    return phis


def _short_life(variable: _Variable, dominators: Dominators) -> set[Block] | None:
    """The blocks at whose start the variable is alive; None if they are many, since finding them all is quadratic."""
    pending = [block for block, is_set in variable.starts_with_store.items() if not is_set]
    live = set(pending)
    limit = len(live) + SHORT_LIFE
    while pending and len(live) < limit:
        for source in dominators.predecessors[pending.pop()]:
            if source not in live and source not in variable.stores:
                live.add(source)
                pending.append(source)
    return None if pending else live


def _scope(variable: _Variable, dominators: Dominators) -> Block:
    """A block that sets the variable before all its uses, or else the entry."""
    scope = next(iter(variable.starts_with_store))
    for block in variable.starts_with_store:
        scope = dominators.common(scope, block)
    return scope if variable.starts_with_store.get(scope) else dominators.order[0]


def _rename(
    dominators: Dominators,
    accessed: dict[Instruction, _Variable],
    phis: dict[Block, list[tuple[Instruction, _Variable]]],
) -> dict[Instruction, Value]:
    """Remove the accesses and fill in the phis. Returns the value of each load."""
    loaded: dict[Instruction, Value] = {}
    defined: dict[Block, list[_Variable]] = {}
    for block, entering in dominators.walk():
        if not entering:
            for variable in defined.pop(block):
                variable.values.pop()
            continue
        defined[block] = [variable for _, variable in phis[block]]
        for phi, variable in phis[block]:
            variable.values.append(phi)
        for access in block.body:
            if access in accessed:
                variable = accessed[access]
                if access.op == "load":
                    loaded[access] = variable.values[-1]
                else:
                    variable.values.append(resolve(access.args[2], loaded))
                    defined[block].append(variable)
        block.body = [instruction for instruction in block.body if instruction not in accessed]
        for successor in dict.fromkeys(block.successors):
            for phi, variable in phis[successor]:
                add_incoming(phi, block, variable.values[-1])
    return loaded


def _drop_unused(function: Function, unused: set[Instruction]) -> None:
    """Remove those of the new phis that only others of them use."""
    pending = [instruction for instruction in function.instructions() if instruction not in unused]
    while pending:
        for argument in pending.pop().args:
            if isinstance(argument, Instruction) and argument in unused:
                unused.remove(argument)
                pending.append(argument)
    for block in function.blocks:
        block.phis = [phi for phi in block.phis if phi not in unused]


def repair(function: Function, copies: Mapping[Instruction, Iterable[tuple[Block, Value]]]) -> None:
    """Restore SSA form after code was duplicated.

    `copies` gives, for a value, each further block that now defines it and what stands for it at the end of that block.
    Every use outside the value's own block then gets the definition that reaches it, through new phis where needed.
    """
    if not copies:
        return
    home = homes(function)
    cell = Const(0)
    regions: dict[Instruction, Region] = {}
    early: dict[Block, list[Instruction]] = {block: [] for block in function.blocks}
    late: dict[Block, list[Instruction]] = {block: [] for block in function.blocks}

    def reaching(value: Value, block: Block, loads: list[Instruction]) -> Value:
        if not isinstance(value, Instruction) or value not in copies or home.get(value) is block:
            return value
        if value not in regions:
            regions[value] = Region("copy", value.type)
            used.append(value)
        loads.append(Instruction("load", (regions[value], cell), value.type))
        return loads[-1]

    used: list[Instruction] = []
    for block in function.blocks:
        for phi in block.phis:
            pairs = zip(phi.args, phi.blocks, strict=True)
            phi.args = [reaching(value, source, late.get(source, [])) for value, source in pairs]
        for instruction in (*block.body, block.terminator):
            instruction.args = [reaching(value, block, early[block]) for value in instruction.args]
    stores: dict[Block, list[Instruction]] = {block: [] for block in function.blocks}
    for value in used:  # grows when one copied value stands for another
        for block, copy in ((home[value], value), *copies[value]) if value in home else copies[value]:
            if block in stores:
                stored = reaching(copy, block, early[block])
                stores[block].append(Instruction("store", (regions[value], cell, stored)))
    for block in function.blocks:
        block.body = [*early[block], *block.body, *stores[block], *late[block]]
    promote_regions(function, set(regions.values()))
