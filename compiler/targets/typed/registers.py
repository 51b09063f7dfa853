"""Give each value and each local variable a register.

Registers are free, but moves are not, and every register makes a call's frame larger. So:

- A phi shares a register with each argument whose life does not overlap its own.
- A variable that is still a region, as all are at -O0, has a register. A load is that register if the variable keeps
  its value for as long as the load is needed, and a value that is only computed to be stored is computed there.
- Values that do not outlive their block share a few temporaries.
"""

from __future__ import annotations

from collections import Counter

from compiler.ir.nodes import Block, Function, Instruction, Region, Type, Value

LETTERS = {Type.INT: "i", Type.FLOAT: "f", Type.BOOL: "b", Type.STR: "s", Type.OBJECT: "o"}


class Registers:
    """`names` has the register of every parameter, local region and instruction that yields a value."""

    def __init__(self, function: Function, order: list[Block]) -> None:
        self.names: dict[Value, str] = {}
        self._count = 0
        self._uses: Counter[Value] = Counter(
            arg for block in order for each in block.instructions() for arg in each.args
        )
        self._temporaries: dict[Type, list[str]] = {type: [] for type in LETTERS}
        for group in _coalesce(function, order):
            self.names.update(dict.fromkeys(group, self.new(group[0].type)))
        self._locals = set(function.regions)
        self._name_parameters(function)
        for region in function.regions:
            if region not in self.names and self._uses[region]:
                self.names[region] = self.new(region.holds)
        for block in order:
            self._name_block(block)

    def new(self, type: Type) -> str:
        self._count += 1
        return f"{LETTERS[type]}{self._count - 1}"

    def _name_parameters(self, function: Function) -> None:
        """A parameter that is only stored in its variable, before anything else uses that, arrives there."""
        parameters, touched = set(function.parameters), set()
        for instruction in function.blocks[0].body:
            if instruction.op == "store" and instruction.args[0] not in touched:
                region, _, value = instruction.args
                if value in parameters and region in self._locals and self._uses[value] == 1:
                    self.names[region] = self.names[value] = self.new(value.type)
            touched.update(instruction.args[:1])
        for parameter in function.parameters:
            if parameter not in self.names:
                self.names[parameter] = self.new(parameter.type)

    def _name_block(self, block: Block) -> None:
        code = [*block.body, block.terminator]
        uses_here = Counter(argument for instruction in code for argument in instruction.args)
        last_use = {argument: position for position, each in enumerate(code) for argument in each.args}
        next_store: dict[Value, int] = {}
        for position, instruction in reversed(list(enumerate(code))):
            region = instruction.args[0] if instruction.op in ("load", "store") else None
            if not isinstance(region, Region) or region not in self._locals:
                continue
            if instruction.op == "store":
                next_store[region] = position
                value = instruction.args[2]
                if position and value is code[position - 1] and self._uses[value] == 1:
                    self.names[value] = self.names[region]
            elif (
                instruction not in self.names
                and uses_here[instruction] == self._uses[instruction]
                and last_use.get(instruction, position) < next_store.get(region, len(code))
            ):
                self.names[instruction] = self.names[region]

        free = {type: names[::-1] for type, names in self._temporaries.items()}
        borrowed: set[Value] = set()
        for position, instruction in enumerate(code):
            for argument in instruction.args:
                # A float keeps its register to the end of the block: the `python` engine can then test many at once.
                if argument in borrowed and last_use[argument] == position and argument.type is not Type.FLOAT:
                    borrowed.remove(argument)
                    free[argument.type].append(self.names[argument])
            type = instruction.type
            if type is Type.VOID or instruction in self.names:
                continue
            if uses_here[instruction] < self._uses[instruction]:
                self.names[instruction] = self.new(type)
                continue
            if not free[type]:
                free[type].append(self.new(type))
                self._temporaries[type].append(free[type][0])
            self.names[instruction] = free[type].pop()
            borrowed.add(instruction)


def _coalesce(function: Function, order: list[Block]) -> list[list[Instruction]]:
    """Group the phis and their arguments, so that no two values of a group are live at once."""
    pairs = [
        (phi, argument)
        for block in reversed(order)  # so the way round a loop comes before the way into it
        for phi in block.phis
        for argument in reversed(phi.args)
        if isinstance(argument, Instruction)
    ]
    values = dict.fromkeys([*(phi for block in order for phi in block.phis), *(argument for _, argument in pairs)])
    members: dict[Value, int] = {value: 1 << position for position, value in enumerate(values)}
    overlaps = _live_at_definitions(function, order, members) if values else {}
    groups = {value: [value] for value in values}
    for phi, argument in pairs:
        larger, smaller = sorted((groups[phi], groups[argument]), key=len, reverse=True)
        first, second = larger[0], smaller[0]
        if first is not second and not (overlaps[first] & members[second] or overlaps[second] & members[first]):
            overlaps[first] |= overlaps[second]
            members[first] |= members[second]
            larger += smaller
            groups.update(dict.fromkeys(smaller, larger))
    return [group for value, group in groups.items() if value is group[0]]


def _live_at_definitions(function: Function, order: list[Block], bits: dict[Value, int]) -> dict[Value, int]:
    """For each value in `bits`, the set of those that are live just after it is defined."""
    on_leaving = dict.fromkeys(order, 0)  # used by the phis of successors
    for block in order:
        for phi in block.phis:
            for argument, source in zip(phi.args, phi.blocks, strict=True):
                if source in on_leaving:
                    on_leaving[source] |= bits.get(argument, 0)
    result: dict[Value, int] = {}

    def walk_back(block: Block, live: int) -> int:
        live |= on_leaving[block]
        for instruction in (block.terminator, *reversed(block.body)):
            if instruction in bits:
                live = result[instruction] = live & ~bits[instruction]
            for argument in instruction.args:
                live |= bits.get(argument, 0)
        at_once = [value for value in (function.parameters if block is order[0] else block.phis) if value in bits]
        defined = sum(bits[value] for value in at_once)
        result.update(dict.fromkeys(at_once, live | defined))
        return live & ~defined

    live_in = {block: walk_back(block, 0) for block in order}
    live_out = dict.fromkeys(order, 0)
    passes_through = {block: walk_back(block, (1 << len(bits)) - 1) for block in order}
    backwards = [(block, successor) for block in reversed(order) for successor in block.successors]
    changed = True
    while changed:
        changed = False
        for block, successor in backwards:
            if (live := live_out[block] | live_in[successor]) != live_out[block]:
                live_out[block], changed = live, True
                live_in[block] |= live & passes_through[block]
    for block in order:
        walk_back(block, live_out[block])
    return result
