"""The reg6 target."""

from __future__ import annotations

from compiler.analysis.costs import CostModel, MachineCosts
from compiler.ir.nodes import Module
from compiler.options import Options
from compiler.targets.assembly import Assembly
from compiler.targets.register.generator import generate_for
from compiler.targets.register.reg6.target import Reg6

# One register is kept for addresses and for working values.
COSTS = MachineCosts(registers=5, memory_time=27, update_time=5, zero_test_time=2, tests_parity=True)


def generate(module: Module, options: Options) -> Assembly:
    return generate_for(Reg6(options, CostModel(COSTS, options.level)), module)
