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
from machine.support.liveness import solve_liveness

LETTERS = {Type.INT: "i", Type.FLOAT: "f", Type.BOOL: "b", Type.STR: "s", Type.OBJECT: "o"}


class Registers:
    """`names` has the register of every parameter, local region and instruction that yields a value."""

    def __init__(self, function: Function, order: list[Block]) -> None:
        self.names: dict[Value, str] = {}
        self._count = 0
        self._uses: Counter[Value] = Counter()
        self._escaping: set[Value] = set()  # the values that a phi or another block uses
        self._count_uses(order)
        self._temporaries: dict[Type, list[str]] = {type: [] for type in LETTERS}
        for group in _coalesce(function, order):
            self.names.update(dict.fromkeys(group, self.new(group[0].type)))
        self._locals = set(function.regions)
        self._name_parameters(function)
        for region in function.regions:
            if region not in self.names and self._uses[region]:
                self.names[region] = self.new(region.holds)
        for block in order:
            if block.body:
                self._name_block(block)

    def new(self, type: Type) -> str:
        self._count += 1
        return f"{LETTERS[type]}{self._count - 1}"

    def _count_uses(self, order: list[Block]) -> None:
        everywhere: list[Value] = []
        for block in order:
            used = list(block.terminator.args)
            for instruction in block.body:
                used += instruction.args
            self._escaping |= set(used).difference(block.body)
            for phi in block.phis:
                self._escaping.update(phi.args)
                used += phi.args
            everywhere += used
        self._uses.update(everywhere)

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
        last_use = {argument: position for position, each in enumerate(code) for argument in each.args}
        if self._locals:
            self._use_variables_in_place(code, last_use)
        self._lend_temporaries(code, last_use)

    def _use_variables_in_place(self, code: list[Instruction], last_use: dict[Value, int]) -> None:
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
                and instruction not in self._escaping
                and last_use.get(instruction, position) < next_store.get(region, len(code))
            ):
                self.names[instruction] = self.names[region]

    def _lend_temporaries(self, code: list[Instruction], last_use: dict[Value, int]) -> None:
        free: dict[Type, list[str]] = {}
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
            if instruction in self._escaping:
                self.names[instruction] = self.new(type)
                continue
            if type not in free:
                free[type] = self._temporaries[type][::-1]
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

    def live_before(block: Block, live: int) -> int:
        live |= on_leaving[block]
        for instruction in (block.terminator, *reversed(block.body)):
            if instruction in bits:
                live = result[instruction] = live & ~bits[instruction]
            for argument in instruction.args:
                if argument in bits:
                    live |= bits[argument]
        at_once = function.parameters if block is order[0] else block.phis
        if not at_once:
            return live
        defined = sum(bits.get(value, 0) for value in at_once)
        result.update(dict.fromkeys(at_once, live | defined))
        return live & ~defined

    solve_liveness(order, lambda block: block.successors, live_before, 0)
    return result
