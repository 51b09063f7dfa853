"""What the translations of all the functions agree on: how each is called, and where constants are found.

A call is a Python call, with the depth as an extra first argument. A function's tail call of itself is a loop. Any
other tail call *bounces*: it returns a tuple of the callee and its arguments, for the nearest real call to make.
A *leaf*, which calls no other function, needs no depth, and a tail call of one is an ordinary call.
"""

from __future__ import annotations

from machine.typed.engines.control import is_self_tail_call
from machine.typed.program import TypedProgram


class Linkage:
    """Functions are given by their numbers."""

    def __init__(self, program: TypedProgram) -> None:
        calls = [each for each in program.instructions if "F" in each.opcode.operands and not is_self_tail_call(each)]
        self.leaves = set(range(len(program.functions))) - {call.function.number for call in calls}
        bounces = [call for call in calls if call.mnemonic == "tail_call" and call.target not in self.leaves]
        self.bouncing = {call.function.number for call in bounces}  # these may return a tuple
        self.bounced_to = {call.target for call in bounces}
        self.constants: dict[object, str] = {}

    def constant(self, value: object) -> str:
        """The name under which the generated code finds a value that must not be written into it."""
        return self.constants.setdefault(value, f"k{len(self.constants)}")

    def call(self, function: int, arguments: list[str]) -> str:
        """The text of a call. With the names of the parameters, it is also that of the function's heading."""
        return f"f{function}({', '.join(arguments if function in self.leaves else ['depth', *arguments])})"
