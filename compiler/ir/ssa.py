"""Put variables into SSA form, by the method of Cytron and others.

A variable is a cell that only `load` and `store` reach. It gets a phi on the iterated dominance frontier of its
stores; a walk down the dominator tree then gives each load the value that was stored last.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from compiler.ir.builder import SCALAR
from compiler.ir.editing import add_incoming, remove_instructions, remove_unreachable, replace_uses, resolve
from compiler.ir.graph import Dominators, dominators_of, homes
from compiler.ir.nodes import Block, Function, Instruction, Region, Type, Value
from compiler.ir.operations import zero

SHORT_LIFE = 32  # blocks that the search for where a variable is alive may add before it gives up

Copies = dict[Instruction, list[tuple[Block, Value]]]  # what `repair` takes


class _Variable:
    """One cell that is being promoted."""

    __slots__ = ("is_exposed", "starts_with_store", "stores", "type", "values")

    def __init__(self, type: Type) -> None:
        self.type = type
        self.starts_with_store: dict[Block, bool] = {}  # for each block that touches it
        self.stores: dict[Block, None] = {}  # the blocks that set it, as an ordered set
        self.is_exposed = False  # whether some block reads what another one wrote
        self.values: list[Value] = [zero(type)]  # a stack: what it holds at each level of the walk


_Phis = dict[Block, list[tuple[Instruction, _Variable]]]


def promote_regions(function: Function, regions: Collection[Region]) -> None:
    """Replace every load and store of `regions`, which must have constant indexes, by values and phis."""
    remove_unreachable(function)
    variables: dict[tuple[Value, Value], _Variable] = {}
    accessed: dict[Instruction, _Variable] = {}
    for block in function.blocks:
        for access in block.body:
            if access.op in ("load", "store") and (region := access.args[0]) in regions:
                cell = (region, access.args[1])
                variable = variables.get(cell)
                if variable is None:
                    assert isinstance(region, Region)
                    variable = variables[cell] = _Variable(region.holds)
                accessed[access] = variable
                if not variable.starts_with_store.setdefault(block, access.op == "store"):
                    variable.is_exposed = True
                if access.op == "store":
                    variable.stores[block] = None
    dominators = dominators_of(function)
    phis = _place_phis(dominators, [variable for variable in variables.values() if variable.is_exposed])
    replace_uses(function, _rename(dominators, accessed, phis), remove=False)
    _drop_unused(function, {phi for placed in phis.values() for phi, _ in placed})
    function.regions = [region for region in function.regions if region not in regions]


def _place_phis(dominators: Dominators, variables: list[_Variable]) -> _Phis:
    """Add phis without arguments to the joins at which the variables may hold different values."""
    phis: _Phis = {}
    if not variables:
        return phis
    frontiers = dominators.frontiers()
    for variable in variables:
        # Without these two bounds, each temporary and iterator of a deep nest would get a phi at every join around it.
        live = _short_life(variable, dominators)
        scope = _scope(variable, dominators)
        placed = {scope}  # needs no phi: it sets the variable before reading it, or is the entry
        pending = list(variable.stores)
        while pending:
            for join in frontiers[pending.pop()]:
                if join not in placed and dominators.dominates(scope, join) and (live is None or join in live):
                    placed.add(join)
                    pending.append(join)
                    phi = Instruction("phi", (), variable.type, span=join.terminator.span)
                    phis.setdefault(join, []).append((phi, variable))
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
    """A block that dominates every access to the variable and starts by setting it, or else the entry."""
    scope = next(iter(variable.starts_with_store))
    for block in variable.starts_with_store:
        scope = dominators.common(scope, block)
    return scope if variable.starts_with_store.get(scope) else dominators.order[0]


def _rename(dominators: Dominators, accessed: dict[Instruction, _Variable], phis: _Phis) -> dict[Instruction, Value]:
    """Remove the accesses and fill in the phis. Returns the value of each load."""
    loaded: dict[Instruction, Value] = {}
    set_above: list[list[_Variable]] = []  # by each block on the way down to the present one
    for block in sorted(dominators.order, key=dominators.preorder.__getitem__):
        while len(set_above) > dominators.depth[block]:
            for variable in set_above.pop():
                variable.values.pop()
        set_here: list[_Variable] = []
        set_above.append(set_here)
        for phi, variable in phis.get(block, ()):
            variable.values.append(phi)
            set_here.append(variable)
        body = []
        for instruction in block.body:
            if instruction not in accessed:
                body.append(instruction)
            elif instruction.op == "load":
                loaded[instruction] = accessed[instruction].values[-1]
            else:
                accessed[instruction].values.append(resolve(instruction.args[2], loaded))
                set_here.append(accessed[instruction])
        block.body = body
        for successor in dict.fromkeys(block.terminator.blocks):
            for phi, variable in phis.get(successor, ()):
                add_incoming(phi, block, variable.values[-1])
    return loaded


def _drop_unused(function: Function, unused: set[Instruction]) -> None:
    """Remove those of the new phis that only others of them use."""
    if not unused:
        return
    pending = [each for each in function.instructions() if each not in unused and not unused.isdisjoint(each.args)]
    while pending:
        for argument in pending.pop().args:
            if isinstance(argument, Instruction) and argument in unused:
                unused.remove(argument)
                pending.append(argument)
    remove_instructions(function, unused)


def repair(function: Function, copies: Mapping[Instruction, Iterable[tuple[Block, Value]]]) -> None:
    """Restore SSA form after code was duplicated.

    `copies` gives, for a value, each further block that now defines it and what stands for it at the end of that block.
    Every use outside the value's own block then gets the definition that reaches it, through new phis where needed.
    To find it, the value is put in a variable: each definition stores it, each such use loads it, and it is promoted.
    """
    if not copies:
        return
    home = homes(function)
    regions: dict[Instruction, Region] = {}
    demoted: list[Instruction] = []
    at_start: dict[Block, list[Instruction]] = defaultdict(list)  # loads for the block's own instructions
    stores: dict[Block, list[Instruction]] = defaultdict(list)
    at_end: dict[Block, list[Instruction]] = defaultdict(list)  # loads for the phis that the block leads to

    def reaching(value: Value, block: Block, loads: dict[Block, list[Instruction]]) -> Value:
        if not isinstance(value, Instruction) or value not in copies or home.get(value) is block:
            return value
        if value not in regions:
            regions[value] = Region("copy", value.type)
            demoted.append(value)
        load = Instruction("load", (regions[value], SCALAR), value.type)
        loads[block].append(load)
        return load

    uses_no_copy = copies.keys().isdisjoint
    for user, block in home.items():
        if uses_no_copy(user.args):
            continue
        if user.op == "phi":
            user.args = [reaching(value, source, at_end) for value, source in zip(user.args, user.blocks, strict=True)]
        else:
            user.args = [reaching(value, block, at_start) for value in user.args]
    present = set(function.blocks)
    for value in demoted:  # grows when one copied value stands for another
        definitions = list(copies[value])
        if value in home:
            definitions.insert(0, (home[value], value))
        for block, definition in definitions:
            if block in present:
                stored = reaching(definition, block, at_start)
                stores[block].append(Instruction("store", (regions[value], SCALAR, stored)))
    for block in {*at_start, *stores, *at_end}:
        block.body = [*at_start[block], *block.body, *stores[block], *at_end[block]]
    promote_regions(function, set(regions.values()))
