"""The acc8 target."""

from __future__ import annotations

from compiler.ir.nodes import Module
from compiler.options import Options
from compiler.targets.assembly import Assembly
from compiler.targets.register.acc8.target import Acc8
from compiler.targets.register.generator import generate_for


def generate(module: Module, options: Options) -> Assembly:
    return generate_for(Acc8(options), module)
