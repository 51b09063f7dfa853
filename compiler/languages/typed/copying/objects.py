"""What the lowering knows about structs and arrays and the IR does not say."""

from __future__ import annotations

from compiler.ir.nodes import Instruction, Region
from compiler.languages.typed.types import Type


class Objects:
    """`types` has the variables that hold a struct or an array, and the instructions that yield one as a value.

    The loads that only lead to the part being assigned are left out. `writes` gives for each such assignment, and for
    each resizing of an array, the type of the object that it changes.

    Every slice starts as a `shrink`. One that is `optional` may be small, so it stays one only if that needs no copy.
    """

    def __init__(self) -> None:
        self.types: dict[Instruction | Region, Type] = {}
        self.writes: dict[Instruction, Type] = {}
        self.optional: set[Instruction] = set()
