"""Reach the cells that do not fit, when arrays and variables together are longer than the memory.

A cell holds a natural of any size, so it can hold two: one in its even bits and one in its odd bits. If `excess`
addresses lie past the last one, each takes the odd bits of the cell that is `excess` lower. Every natural is such a
pair, so these cells need no clearing.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from compiler.targets.register import patterns
from compiler.targets.register.forms import literal
from compiler.targets.register.memory import Layout
from compiler.targets.register.selection import conditions
from compiler.targets.register.selection.builder import ProcedureBuilder
from machine.register.descriptions.table import LAST_ADDRESS

_RARELY = 0.01  # how often an access is expected to meet a doubled cell
_ROUNDS = 8  # of a loop over the bits of a number


class DoubledCells:
    """Loads and stores at any address of a layout with an excess. Addresses are variables."""

    def __init__(self, builder: ProcedureBuilder, layout: Layout) -> None:
        self.builder = builder
        self.layout = layout

    def load(self, address: int, into: int) -> None:
        builder = self.builder
        plain, done = builder.new_block(1 - _RARELY), builder.new_block(1)
        conditions.leave_below(builder, address, literal(self.layout.first_doubled), plain, 1 - _RARELY)
        cell, is_past = self._locate(address)
        even, odd = self._split(builder.compute(patterns.load(()), cell))
        builder.copy(even, into)
        with self._unless_zero(is_past):
            builder.copy(odd, into)
        builder.jump(done)

        builder.block = plain
        builder.compute(patterns.load(()), address, into=into)
        builder.jump(done)
        builder.block = done

    def store(self, address: int, value: int) -> None:
        builder = self.builder
        plain, done = builder.new_block(1 - _RARELY), builder.new_block(1)
        conditions.leave_below(builder, address, literal(self.layout.first_doubled), plain, 1 - _RARELY)
        cell, is_past = self._locate(address)
        old_even, odd = self._split(builder.compute(patterns.load(()), cell))
        even = builder.copy(value)
        with self._unless_zero(is_past):
            builder.copy(old_even, even)
            builder.copy(value, odd)
        builder.emit(patterns.store(()), [cell, self._join(even, odd)])
        builder.jump(done)

        builder.block = plain
        builder.emit(patterns.store(()), [address, value])
        builder.jump(done)
        builder.block = done

    def _locate(self, address: int) -> tuple[int, int]:
        """The cell that stands for `address`, and a number that is 0 unless the odd bits are meant."""
        cell, is_past = self.builder.copy(address), self.builder.add_number(address, -LAST_ADDRESS)
        with self._unless_zero(is_past):
            self.builder.add_number(cell, -self.layout.excess, cell)
        return cell, is_past

    def _split(self, pair: int) -> tuple[int, int]:
        """Uses `pair` up."""
        builder = self.builder
        even, odd, place = builder.copy(literal(0)), builder.copy(literal(0)), builder.copy(literal(1))
        with builder.loop(_ROUNDS) as after:
            conditions.leave_below(builder, pair, literal(1), after, 1 / _ROUNDS)
            for half in (even, odd):
                self._move_bit(pair, half, place)
            builder.shifted(place, "SHL", 1, place)
        return even, odd

    def _join(self, even: int, odd: int) -> int:
        """Uses both halves up."""
        builder = self.builder
        pair, place = builder.copy(literal(0)), builder.copy(literal(1))
        with builder.loop(_ROUNDS) as after:
            conditions.leave_below(builder, builder.add(even, odd), literal(1), after, 1 / _ROUNDS)
            for half in (even, odd):
                self._move_bit(half, pair, place)
                builder.shifted(place, "SHL", 1, place)
        return pair

    def _move_bit(self, source: int, total: int, place: int) -> None:
        """Halve `source`, and add `place` to `total` if it was odd."""
        builder, bit = self.builder, self.builder.variable()
        builder.emit(builder.target.parity(halve=True), [source], [bit, source])
        with self._unless_zero(bit):
            builder.add(total, place, total)

    @contextmanager
    def _unless_zero(self, operand: int) -> Iterator[None]:
        after = self.builder.new_block(1)
        conditions.leave_below(self.builder, operand, literal(1), after, 0.5)
        yield
        self.builder.jump(after)
        self.builder.block = after
