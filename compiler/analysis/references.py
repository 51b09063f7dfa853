"""What each procedure does through its reference parameters, callees included. For imp, which has no recursion."""

from __future__ import annotations

from compiler.ir.graph import callees_first, earliest_reachable
from compiler.ir.nodes import Function, Module, Type, Value

Time = tuple[int, int]  # a block's place in the function, and a step within the block


class Usage:
    """Parameters are known by their positions."""

    def __init__(self, function: Function, callees: dict[str, Usage]) -> None:
        self._first_write: dict[int, Time] = {}  # nothing earlier than this can run after a write
        self._last_access: dict[int, Time] = {}
        positions: dict[Value, int] = {each: at for at, each in enumerate(function.parameters) if each.type is Type.REF}
        earliest = earliest_reachable(function)
        for number, block in enumerate(function.blocks):
            repeats = earliest[block] < number or block in block.successors
            repeats |= any(earliest[successor] <= number for successor in block.successors)
            for step, instruction in enumerate(block.body):
                callee = callees[str(instruction.attribute)] if instruction.op == "call" else None
                for index, argument in enumerate(instruction.args):
                    if argument not in positions:
                        continue
                    position = positions[argument]
                    self._last_access[position] = (number, step)
                    if instruction.op == "store" or (callee and callee.writes(index)):
                        # A callee may read its other arguments after the write, unless it is known not to.
                        others = (other for other, each in enumerate(instruction.args) if each.type is Type.REF)
                        is_tangled = callee and any(other != index and callee.clash(index, other) for other in others)
                        time = (earliest[block], 0) if repeats else (number, step + (not is_tangled))
                        self._first_write[position] = min(time, self._first_write.get(position, time))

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
