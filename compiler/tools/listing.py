"""Code beside the text that it came from: what the assembly dump, the profiler and the debugger all look at.

For a compiled program that text is the source. A bare code file stands as its own source.
"""

from __future__ import annotations

from typing import NamedTuple

import machine
from compiler.source import Source
from compiler.targets.assembly import Assembly
from machine.support.numbers import format_integer


class Listing(NamedTuple):
    """`lines` has the line of `source` for each instruction, or None for code that belongs to no line."""

    source: Source
    program: machine.Program
    lines: tuple[int | None, ...]
    assembly: Assembly | None = None  # None for a bare code file

    @staticmethod
    def of_assembly(source: Source, assembly: Assembly) -> Listing:
        lines = tuple(span.line if span else None for span in assembly.spans)
        return Listing(source, machine.assemble(assembly.text, assembly.machine), lines, assembly)

    @staticmethod
    def of_code(source: Source, machine_name: machine.Machine | None = None) -> Listing:
        return Listing.of_program(source, machine.assemble(source.text, machine_name))

    @staticmethod
    def of_program(source: Source, program: machine.Program) -> Listing:
        return Listing(source, program, tuple(instruction.line for instruction in program.instructions))

    def instruction(self, number: int) -> str:
        """An instruction as text. A jump by an offset or to a label also says which instruction that is."""
        instruction = self.program.instructions[number]
        text = printable_line(str(instruction))
        if self.program.machine == "typed":
            return f"{text} (to {instruction.target})" if "L" in instruction.opcode.operands else text
        is_relative = instruction.target is not None and "j" in instruction.row.operands
        return f"{text} (to {format_integer(instruction.target)})" if is_relative else text

    def text(self, line: int) -> str:
        """A line of the source, without the control codes that could play tricks on a terminal."""
        return printable_line(self.source.line(line).expandtabs(4).rstrip())


def printable_line(text: str) -> str:
    """The text with `?` for each control character, line ends included."""
    return text if text.isprintable() else "".join(letter if letter.isprintable() else "?" for letter in text)
