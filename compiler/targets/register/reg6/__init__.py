"""The reg6 target."""

from __future__ import annotations

from compiler.ir.nodes import Module
from compiler.options import Options
from compiler.targets.assembly import Assembly
from compiler.targets.register.generator import generate_for
from compiler.targets.register.reg6.target import Reg6


def generate(module: Module, options: Options) -> Assembly:
    return generate_for(Reg6(options), module)
