"""The acc8 target."""

from __future__ import annotations

from compiler.analysis.costs import CostModel, MachineCosts
from compiler.ir.nodes import Module
from compiler.options import Options
from compiler.targets.assembly import Assembly
from compiler.targets.register.acc8.target import Acc8
from compiler.targets.register.generator import generate_for

# The accumulator holds nothing for long, and a value must pass through it to be added to or tested.
COSTS = MachineCosts(registers=7, memory_time=55, update_time=10, zero_test_time=7, tests_parity=False)


def generate(module: Module, options: Options) -> Assembly:
    return generate_for(Acc8(options, CostModel(COSTS, options.level)), module)
