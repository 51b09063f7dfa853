"""What each procedure does through its reference parameters, callees included. For imp, which has no recursion.

`aliasing` says that two such parameters may be one variable. This says whether the procedure could notice.
"""

from __future__ import annotations

from compiler.ir.graph import callees_first, earliest_reachable
from compiler.ir.nodes import Function, Instruction, Module, Type, Value

Time = tuple[int, int]  # a block's place in the function, and a step within the block


class Usage:
    """Parameters are known by their positions."""

    def __init__(self, function: Function, callees: dict[str, Usage]) -> None:
        self._first_write: dict[int, Time] = {}  # nothing earlier than this can run after a write
        self._last_access: dict[int, Time] = {}
        positions: dict[Value, int] = {each: at for at, each in enumerate(function.parameters) if each.type is Type.REF}
        if not positions:
            return
        earliest = earliest_reachable(function)
        for number, block in enumerate(function.blocks):
            repeats = earliest[block] < number or any(earliest[successor] <= number for successor in block.successors)
            for step, instruction in enumerate(block.body):
                callee = callees[str(instruction.attribute)] if instruction.op == "call" else None
                for index, argument in enumerate(instruction.args):
                    if argument not in positions:
                        continue
                    position = positions[argument]
                    self._last_access[position] = (number, step)
                    if instruction.op != "store" and not (callee and callee.writes(index)):
                        continue
                    if repeats:
                        time = (earliest[block], 0)
                    elif callee and callee.clashes_within(instruction, index):
                        time = (number, step)  # the call itself may go on to touch its other arguments
                    else:
                        time = (number, step + 1)
                    self._first_write[position] = min(time, self._first_write.get(position, time))

    def clashes_within(self, call: Instruction, position: int) -> bool:
        """Whether a parameter clashes with any other reference that `call` passes to this procedure."""
        others = (other for other, each in enumerate(call.args) if each.type is Type.REF and other != position)
        return any(self.clash(position, other) for other in others)

    def writes(self, position: int) -> bool:
        return position in self._first_write

    def clash(self, first: int, second: int) -> bool:
        """Whether it could show that the two are one variable: one may be touched after the other was written."""
        if self.writes(first) and self.writes(second):
            return True
        written, other = (first, second) if self.writes(first) else (second, first)
        return self.writes(written) and self._first_write[written] <= self._last_access.get(other, (-1, 0))


def usages(module: Module) -> dict[str, Usage]:
    result: dict[str, Usage] = {}
    for function in callees_first(module):
        result[function.name] = Usage(function, result)
    return result
