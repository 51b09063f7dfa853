"""Turn variables into SSA values.

A region qualifies when only loads and stores at constant indexes reach it, so an array used that way becomes one value
a cell. A read of something unset gives 0. Keeps the control flow.
"""

from __future__ import annotations

from compiler.analysis.costs import CostModel
from compiler.ir.nodes import Const, Function
from compiler.ir.ssa import promote_regions


def promote(function: Function, costs: CostModel) -> bool:
    regions = set(function.regions)
    if not regions:
        return False
    for block in function.blocks:
        for instruction in block.body:
            if instruction.op not in ("load", "store") or not isinstance(instruction.args[1], Const):
                regions.difference_update(instruction.args)
    if regions:
        promote_regions(function, regions)
    return bool(regions)
