"""Reach a cell of memory: the code that follows from where the layout put it."""

from __future__ import annotations

from compiler.ir.nodes import Region
from compiler.targets.register import patterns
from compiler.targets.register.forms import literal, number_in
from compiler.targets.register.memory import Layout, Placement
from compiler.targets.register.selection.builder import ProcedureBuilder
from compiler.targets.register.selection.doubling import DoubledCells


class Access:
    """A cell is given by a region (or a variable with a reference), an index operand, and an amount to add to it."""

    def __init__(self, builder: ProcedureBuilder, layout: Layout) -> None:
        self.builder = builder
        self.layout = layout
        self.doubled = DoubledCells(builder, layout)

    def reference_to(self, region: Region) -> int:
        return self._placement(region).offset + self.layout.bias

    def load(self, array: Region | int, index: int, amount: int, into: int) -> None:
        if self._may_be_doubled(array, index):
            self.doubled.load(self.builder.copy(self.address(array, index, amount)), into)
            return
        operand, steps = self._locate(array, index, amount)
        address = number_in(operand)
        if address is None:
            self.builder.compute(patterns.load(steps), operand, into=into)
        else:
            self.load_cell(address, into)

    def store(self, array: Region | int, index: int, amount: int, value: int) -> None:
        if self._may_be_doubled(array, index):
            self.doubled.store(self.builder.copy(self.address(array, index, amount)), value)
            return
        operand, steps = self._locate(array, index, amount)
        address = number_in(operand)
        value = self.builder.hoist(value, in_place=not self.builder.target.has_accumulator)
        if address is None:
            self.builder.emit(patterns.store(steps), [operand, value])
        else:
            self.store_cell(address, value)

    def address(self, array: Region | int, index: int, amount: int) -> int:
        operand, steps = self._locate(array, index, amount)
        return self.builder.compute(patterns.in_place(steps), operand) if steps else operand

    def load_cell(self, address: int, into: int | None = None) -> int:
        return self.builder.compute(self.builder.target.load_cell(address), literal(address), into=into)

    def store_cell(self, address: int, value: int) -> None:
        self.builder.emit(self.builder.target.store_cell(address), [value, literal(address)])

    def _may_be_doubled(self, array: Region | int, index: int) -> bool:
        if not self.layout.excess:
            return False
        if not isinstance(array, Region):
            return True
        number = number_in(index)
        return self._placement(array).address(array.last if number is None else number) >= self.layout.first_doubled

    def _placement(self, region: Region) -> Placement:
        return self.layout.arrays[region] if region.is_array else Placement(0, self.layout.cells[region])

    def _locate(self, array: Region | int, index: int, amount: int) -> tuple[int, tuple[str, ...]]:
        """An operand, and the steps that make the address of it; none if it is a literal."""
        builder, number = self.builder, number_in(index)
        if isinstance(array, Region):
            shift, offset = self._placement(array)
            if number is not None:  # an index outside the bounds may do anything, but its address must exist
                return literal(Placement(shift, offset).address(max(array.first, min(number, array.last)))), ()
            placement = Placement(shift, offset + (amount << shift))
        elif number is None:
            index, placement = builder.add(array, index), Placement(0, amount - self.layout.bias)
        else:
            index, placement = array, Placement(0, number - self.layout.bias)
        steps = placement.steps()
        return (builder.add_number(index, placement.offset), ()) if steps is None else (index, steps)
