"""The one alias analysis: which loads, stores and calls of a function can touch the same cell.

Distinct regions never overlap. A reference parameter may be any global, or any other such parameter, but none of the
function's own locals. A call reaches the globals and what it is given. Within one region, indexes are linear forms.
"""

from __future__ import annotations

from functools import cached_property

from compiler.analysis.numeric.linear import LinearForm, LinearForms, linear_forms_of
from compiler.ir.nodes import Block, Function, Instruction, Region, Value

STEPS = 60  # blocks and accesses that one search may look at


class Aliasing:
    """Questions about whole variables cost nothing; the first one about a cell works out the forms of the indexes."""

    def __init__(self, function: Function) -> None:
        self._function = function
        self.locals = set(function.regions)

    @cached_property
    def forms(self) -> LinearForms:
        return linear_forms_of(self._function)

    @cached_property
    def accesses(self) -> dict[Block, list[Instruction]]:
        """The loads, stores and calls of each block."""
        return {
            block: [instruction for instruction in block.body if instruction.op in ("load", "store", "call")]
            for block in self._function.blocks
        }

    def may_reach(self, access: Instruction, reference: Value) -> bool:
        """Whether a load, store or call may be to any cell of `reference`."""
        if access.op == "call":
            return reference not in self.locals or reference in access.args
        other = access.args[0]
        if other is reference:
            return True
        if other in self.locals or reference in self.locals:
            return False
        return not (isinstance(other, Region) and isinstance(reference, Region))

    def may_touch(self, access: Instruction, reference: Value, index: LinearForm, block: Block) -> bool:
        """Whether an access in `block` may be to the cell `index` of `reference`."""
        if not self.may_reach(access, reference):
            return False
        if access.op == "call":
            return True
        gap = index.minus(self.forms.of(access.args[1]))
        if not gap.terms:
            return gap.constant == 0
        return not (self.forms.at_least(gap, 1, block) or self.forms.at_least(gap.times(-1), 1, block))

    def is_same_cell(self, access: Instruction, reference: Value, index: LinearForm) -> bool:
        return access.op != "call" and access.args[0] is reference and self.forms.of(access.args[1]) == index

    def content(self, reference: Value, index: LinearForm, block: Block, position: int | None = None) -> Value | None:
        """What a cell holds before an access of `block`, or else at its end, going back as far as the nearest join."""
        steps = STEPS
        while steps > 0:
            accesses = self.accesses[block]
            end = len(accesses) if position is None else position
            for access in reversed(accesses[max(end - steps, 0) : end]):
                if self.is_same_cell(access, reference, index):
                    return access if access.op == "load" else access.args[2]
                if access.op != "load" and self.may_touch(access, reference, index, block):
                    return None
            sources = self.forms.ranges.dominators.predecessors[block]
            if len(sources) != 1:
                return None
            block, position, steps = sources[0], None, steps - end - 1
        return None
