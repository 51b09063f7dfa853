"""Write the IR as text, which `reader` reads back. docs/internals/ir.md describes the form.

Values and blocks are numbered in the order of their appearance, so two modules of the same shape print the same.
"""

from __future__ import annotations

import re

from compiler.ir.nodes import Block, Const, Function, Instruction, Module, Region, Type, Value
from machine.support.numbers import format_integer

PLAIN_NAME = r"(?:[^\W\d]|<)[\w.<>]*"
RESERVED_WORDS = ("true", "false", "inf", "nan")  # constants that look like names


def format_module(module: Module) -> str:
    lines = [f"module {module.language}"]
    names = _name_regions(module.regions, {})
    lines += ["global " + _format_region(region, names) for region in module.regions]
    for function in module.functions.values():
        lines += ["", *_FunctionPrinter(function, names).lines()]
    return "\n".join(lines) + "\n"


def format_function(function: Function) -> str:
    return "\n".join(_FunctionPrinter(function, {}).lines()) + "\n"


def format_constant(constant: Const) -> str:
    value = constant.value
    if constant.type is Type.BOOL:
        return "true" if value else "false"
    text = format_integer(value) if isinstance(value, int) else repr(value)
    return text if constant.type in (Type.NAT, Type.STR) else f"{text}:{constant.type.value}"


def _format_name(name: object) -> str:
    """A name or an attribute: bare if it is a word, and otherwise a Python literal in braces."""
    if isinstance(name, str) and re.fullmatch(PLAIN_NAME, name) and name not in RESERVED_WORDS:
        return name
    return f"{{{name!r}}}"


def _name_regions(regions: list[Region], outer: dict[Value, str]) -> dict[Value, str]:
    """Inlining and shadowing give regions the same name; a suffix tells them apart."""
    names = dict(outer)
    taken = set(names.values())
    copies: dict[str, int] = {}
    for region in regions:
        name = stem = "@" + re.sub(r"[^\w.]", "_", region.name)
        while name in taken:
            copies[stem] = copies.get(stem, 0) + 1
            name = f"{stem}.{copies[stem]}"
        taken.add(name)
        names[region] = name
    return names


def _format_region(region: Region, names: dict[Value, str]) -> str:
    bounds = f"[{format_integer(region.first)}:{format_integer(region.last)}]" if region.is_array else ""
    return names[region] + bounds + _format_type(region.holds)


def _format_type(type: Type) -> str:
    return "" if type is Type.NAT else f": {type.value}"


class _FunctionPrinter:
    def __init__(self, function: Function, outer: dict[Value, str]) -> None:
        self.function = function
        self.names = _name_regions(function.regions, outer)
        values = [*function.parameters, *(each for each in function.instructions() if each.type is not Type.VOID)]
        self.names.update((value, f"%{number}") for number, value in enumerate(values))
        self.labels = {block: f"b{number}" for number, block in enumerate(function.blocks)}

    def lines(self) -> list[str]:
        function = self.function
        parameters = ", ".join(self.names[each] + _format_type(each.type) for each in function.parameters)
        result = "" if function.result is Type.VOID else f" -> {function.result.value}"
        lines = [f"function {_format_name(function.name)}({parameters}){result}"]
        lines += ["  local " + _format_region(region, self.names) for region in function.regions]
        for block in function.blocks:
            lines.append(f"{self.labels[block]}:")
            lines += ["  " + self.instruction(instruction) for instruction in block.instructions()]
        return lines

    def instruction(self, instruction: Instruction) -> str:
        words = [instruction.op]
        if instruction.type is not Type.VOID:
            words.insert(0, f"{self.names[instruction]}{_format_type(instruction.type)} =")
        if instruction.attribute is not None:
            words.append(_format_name(instruction.attribute))
        operands = [self.value(argument) for argument in instruction.args]
        if instruction.op == "phi":
            pairs = zip(instruction.blocks, operands, strict=False)
            operands = [f"[{self.label(source)} {operand}]" for source, operand in pairs]
        if operands:
            words.append(", ".join(operands))
        if instruction.blocks and instruction.op != "phi":
            words.append("-> " + ", ".join(map(self.label, instruction.blocks)))
        return " ".join(words)

    def value(self, value: Value) -> str:
        if isinstance(value, Const):
            return format_constant(value)
        # Broken IR must print too: that is when one most wants to see it.
        return self.names.get(value, f"@{value.name}" if isinstance(value, Region) else "%?")

    def label(self, block: Block) -> str:
        return self.labels.get(block, "b?")
