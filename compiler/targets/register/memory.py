"""Give every array and cell its addresses.

Memory is sparse and free, but an address has to be computed. The cheapest is the index itself. The next cheapest are
made from the index in place and undone after use: `2i + 1` costs a `SHL`, an `INC` and a `SHR`, where adding a base
costs at least 7. So the busiest arrays are interleaved, each in its own residue class. On reg6 single cells compete for
the same small addresses, which are the quickest to build.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from functools import cache
from itertools import combinations_with_replacement, count
from math import fsum
from typing import NamedTuple

from compiler.ir.nodes import Region
from compiler.targets.register.constants import ADDITION, build_time, counting
from machine.register.descriptions.table import LAST_ADDRESS

_CONTENDERS = 12  # how many of the busiest arrays get the search
_MAX_SHIFT = 4
_MAX_STEPS = 5  # of counting before the shifts; further offsets are added


class Placement(NamedTuple):
    """Cell `i` is at `(i << shift) + offset`."""

    shift: int
    offset: int

    def address(self, index: int) -> int:
        return (index << self.shift) + self.offset

    def steps(self) -> tuple[str, ...] | None:
        """The one-operand instructions that turn an index into its address, if they are few."""
        whole = self.offset >> self.shift
        if abs(whole) > _MAX_STEPS and not self.shift:
            return None
        steps = counting(whole)
        for bit in reversed(range(self.shift)):
            steps += ("SHL", "INC") if self.offset >> bit & 1 else ("SHL",)
        return steps


class Demand:
    """How often each array is indexed and each cell used, and which arrays are reached through references."""

    def __init__(self) -> None:
        self.arrays: dict[Region, float] = {}
        self.cells: dict[Hashable, float] = {}
        self.referenced: set[Region] = set()


class Layout(NamedTuple):
    """A reference is an offset, or a cell's address, plus `bias`, which keeps it from being negative.

    `excess` addresses of arrays lie past the last one; see `selection/doubling.py`.
    """

    arrays: dict[Region, Placement]
    cells: dict[Hashable, int]
    bias: int
    excess: int = 0

    @property
    def first_doubled(self) -> int:
        """From this address on, two share a cell."""
        return LAST_ADDRESS + 1 - self.excess

    def has_every_cell(self) -> bool:
        """Whether all the single cells have addresses that exist."""
        return all(address <= LAST_ADDRESS for address in self.cells.values())


class _Extent(NamedTuple):
    low: int
    high: int
    shift: int

    def holds(self, address: int) -> bool:
        return self.low <= address <= self.high and (address - self.low) % (1 << self.shift) == 0

    def meets(self, other: _Extent) -> bool:
        overlap = self.low <= other.high and other.low <= self.high
        return overlap and (self.low - other.low) % (1 << min(self.shift, other.shift)) == 0


def _extent(array: Region, placement: Placement) -> _Extent:
    return _Extent(placement.address(array.first), placement.address(array.last), placement.shift)


def lay_out(demand: Demand, spilled: dict[Hashable, float], cells_cost: bool, interleave: bool) -> Layout:
    """`spilled` are further cells. `cells_cost` says that a cell's address has to be built in a register."""
    arrays = sorted(demand.arrays, key=lambda array: -demand.arrays[array])
    use = demand.cells | spilled
    cells = sorted(use, key=lambda cell: -use[cell])
    weights = [use[cell] for cell in cells[:16]] if cells_cost else []
    contenders = [array for array in arrays[:_CONTENDERS] if array.last < LAST_ADDRESS >> 8]

    def price(placements: dict[Region, Placement]) -> float:
        addresses = _free_addresses([_extent(*item) for item in placements.items()], cells_cost)
        indexing = fsum(demand.arrays[array] * _indexing_time(placements[array]) for array in placements)
        return indexing + fsum(weight * build_time(next(addresses)) for weight in weights)

    rivals = len(contenders) + 1 if cells_cost else len(contenders)  # the single cells count as one
    shifts = range(min(rivals, _MAX_SHIFT + 1)) if interleave and rivals else [0]
    attempts = (
        _place(contenders, demand, first_shift, later_shift, lowest, interleave)
        for first_shift, later_shift in combinations_with_replacement(shifts, 2)
        for lowest in ((0, 1, 2, 4) if weights else (0,))
    )
    placements = min(attempts, key=price)
    extents = [_extent(*item) for item in placements.items()]
    addresses = dict(zip(cells, _free_addresses(extents, cells_cost), strict=False))
    top = 1 + max([-1, *addresses.values(), *(extent.high for extent in extents)])
    for array in arrays:
        if array not in placements:
            # A round offset is quick to build; an index beyond the last address needs a negative one.
            alignment = 1 << (array.last - array.first).bit_length()
            offset = max(0, -((array.first - top) // alignment) * alignment)
            placements[array] = Placement(0, offset if array.first < LAST_ADDRESS >> 8 else top - array.first)
            top = placements[array].address(array.last) + 1

    if top > LAST_ADDRESS + 1:
        return pack(demand, spilled)
    return Layout(placements, addresses, _bias(placements, demand))


def pack(demand: Demand, spilled: dict[Hashable, float]) -> Layout:
    """A layout with no gaps, for arrays that nearly fill the memory.

    Arrays that are never used come last and need not exist. If the others are still too long, the end of the longest is
    the excess.
    """
    use = demand.cells | spilled
    addresses = dict(zip(sorted(use, key=lambda cell: -use[cell]), count()))
    placements, top = {}, len(addresses)
    for array in sorted(demand.arrays, key=lambda array: (not demand.arrays[array], array.last - array.first)):
        placements[array] = Placement(0, top - array.first)
        top += array.last - array.first + 1
    ends = [placements[array].address(array.last) for array in placements if demand.arrays[array]]
    return Layout(placements, addresses, _bias(placements, demand), max([LAST_ADDRESS, *ends]) - LAST_ADDRESS)


def _bias(placements: dict[Region, Placement], demand: Demand) -> int:
    return max([0, *(-placement.offset for array, placement in placements.items() if array in demand.referenced)])


def with_cells(layout: Layout, spilled: dict[Hashable, float], cells_cost: bool) -> Layout:
    """The same layout, with addresses for those of `spilled` that have none. They may lie past the last address."""
    taken = set(layout.cells.values())
    extents = [_extent(*item) for item in layout.arrays.items()]
    addresses = (address for address in _free_addresses(extents, cells_cost) if address not in taken)
    missing = sorted((cell for cell in spilled if cell not in layout.cells), key=lambda cell: -spilled[cell])
    return layout._replace(cells=layout.cells | dict(zip(missing, addresses, strict=False)))


def _place(
    arrays: list[Region], demand: Demand, first_shift: int, later_shift: int, lowest: int, interleave: bool
) -> dict[Region, Placement]:
    """Give each array in turn the cheapest free placement that starts no lower than `lowest`.

    A greedy choice would leave nothing for the later arrays, so a near placement must have at least the shift given.
    """
    placements: dict[Region, Placement] = {}
    extents: list[_Extent] = []
    for array in arrays:
        least, most = 0, 0
        if interleave and array not in demand.referenced:
            least, most = later_shift if placements else first_shift, _MAX_SHIFT
        for placement in _candidates():
            if placement.shift > most or (placement.shift < least and placement.offset < 16):
                continue
            extent = _extent(array, placement)
            if extent.low >= lowest and not any(map(extent.meets, extents)):
                placements[array] = placement
                extents.append(extent)
                break
    return placements


@cache
def _candidates() -> list[Placement]:
    near = [Placement(shift, offset) for shift in range(_MAX_SHIFT + 1) for offset in range(max(5, 3 << shift))]
    far = [Placement(0, factor << bits) for bits in range(4, 59) for factor in (1, 3)]
    return sorted(near + far, key=_indexing_time)


@cache
def _indexing_time(placement: Placement) -> float:
    steps = placement.steps()
    if steps is None:
        return build_time(placement.offset) + ADDITION
    return len(steps) + 0.8 * (placement.shift + (placement.offset >> placement.shift))  # most indexes are restored


def _free_addresses(taken: list[_Extent], cheapest_first: bool) -> Iterator[int]:
    top = 1 + max((extent.high for extent in taken), default=-1)
    if cheapest_first and top < LAST_ADDRESS >> 2:
        top = 1 << max(top - 1, 15).bit_length()
        near = [address for address in range(16) if not any(extent.holds(address) for extent in taken)]
        above = [base + step for base in (top, top + top // 2, 2 * top) for step in (0, 1, 2, 4)]
        yield from sorted(near + above, key=build_time)
        top = 2 * top + 8
    yield from count(top)
