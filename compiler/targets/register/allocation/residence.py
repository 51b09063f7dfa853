"""Place one variable's reloads and spills at the least cost, given the points at which no register is free for it.

The edges that meet at a branch or a join form a *junction*, and two things are to be decided at each: whether the
variable is in a register there, and whether its cell is stale, which implies the first. A reload is paid where the
first turns true and a spill where the second turns false, so the best answer is a minimum cut.
"""

from __future__ import annotations

from typing import Literal, NamedTuple

from compiler.targets.register.allocation.mincut import FALSE, TRUE, Penalties
from compiler.targets.register.allocation.pressure import Event, Passage, Pressure
from compiler.targets.register.code import MachineBlock


class Price(NamedTuple):
    """Of one reload or spill: `time` each time that it runs, and `fixed` for its length."""

    time: float
    fixed: float

    def at(self, block: MachineBlock) -> float:
        return block.frequency * self.time + self.fixed

    def with_address_at_hand(self) -> Price:
        """Building the address is taken to be one instruction of three."""
        return Price(self.time - 1, self.fixed * 2 / 3)


class Residence(NamedTuple):
    """`held` are ranges of points. Reloads and spills go before the operation with that index."""

    cost: float
    held: list[tuple[int, int]]
    reloads: list[tuple[MachineBlock, int]]
    spills: list[tuple[MachineBlock, int]]
    asked: list[tuple[int, int, bool]]  # the ranges that it depends on, and whether each had a point with no room


Junction = tuple[MachineBlock, Literal["start", "end"]]  # a join is at a block's start, and a branch at its end


def junction_before(block: MachineBlock) -> Junction:
    return (block.predecessors[0], "end") if len(block.predecessors) == 1 else (block, "start")


def junction_after(block: MachineBlock) -> Junction:
    return junction_before(block.successors[0])


def is_current(residence: Residence, pressure: Pressure) -> bool:
    """Whether settling the variable again would give the same: every range that was asked about is as it was."""
    room = pressure.room
    return all((min(room[start:stop]) <= 0) == was_full for start, stop, was_full in residence.asked)


def settle(life: list[Passage], pressure: Pressure, reload: Price, spill: Price) -> Residence:
    penalties = Penalties()
    asked: list[tuple[int, int, bool]] = []

    def is_full(start: int, stop: int) -> bool:
        if start >= stop:
            return False
        asked.append((start, stop, min(pressure.room[start:stop]) <= 0))
        return asked[-1][2]

    unknowns: dict[Junction, tuple[int, int]] = {}

    def at(junction: Junction) -> tuple[int, int]:
        if junction not in unknowns:
            resident, stale = unknowns[junction] = penalties.unknown(), penalties.unknown()
            penalties.add(stale, resident)
        return unknowns[junction]

    # Each possible reload or spill is noted with the two unknowns that decide it, as in `Penalties.add`.
    reloads: list[tuple[int, int, MachineBlock, int]] = []
    prompt_reloads: list[tuple[int, int, MachineBlock, int]] = []  # right after an input
    spills: list[tuple[int, int, MachineBlock, int]] = []
    holds: list[tuple[int, int, int, int]] = []  # a range of points is held if both unknowns are true
    for block, enters, stretches in life:
        resident, stale = at(junction_before(block)) if enters else (FALSE, FALSE)
        if enters:
            start = pressure.first_point[block]
            holds.append((resident, TRUE, start, start + 1))
        since = 0  # a spill goes right after the last setting, or at the start of the block
        waiting: list[tuple[int, int]] = []  # points held only if a use follows without a reload
        for start, stop, event, index in stretches:
            if event is Event.SET:
                resident, stale, since, waiting = TRUE, TRUE, index + 1, []
                continue
            if event is Event.SET_CELL:
                resident, stale, since, waiting = penalties.unknown(), FALSE, index + 1, []
                prompt_reloads.append((resident, FALSE, block, since))
                holds.append((resident, TRUE, stop + 1, stop + 2))
                continue
            if start == pressure.first_point[block]:  # the junction decides that point
                start += 1
            if event is Event.LEAVE:
                wanted, stale_after = at(junction_after(block))
                # A reload for the junction comes before the last operation, so it needs room from there on.
                edge = max(start, stop - 2)
                holds.append((wanted, TRUE, edge, stop))
                stop = edge
            else:
                wanted, stale_after = (TRUE, TRUE) if event is Event.USE else (FALSE, FALSE)
            if is_full(start, stop):
                spills.append((stale, FALSE, block, since))
                resident = stale = FALSE
            waiting.append((start, stop))
            if stale_after != TRUE:
                spills.append((stale, stale_after, block, since))
                stale = FALSE
            if wanted != FALSE:
                reloads.append((wanted, resident, block, index))
                holds += [(resident, wanted, *points) for points in waiting]
                resident, waiting = TRUE, []

    for first, second, start, stop in holds:
        if second == TRUE and first > TRUE and is_full(start, stop):
            penalties.add(first, FALSE)
    for moves, price in ((reloads, reload), (prompt_reloads, reload.with_address_at_hand()), (spills, spill)):
        for true, false, block, _ in moves:
            penalties.add(true, false, price.at(block))
    value = penalties.solve()
    reloads += prompt_reloads
    return Residence(
        penalties.total,
        [(start, stop) for first, second, start, stop in holds if value[first] and value[second] and start < stop],
        [(block, index) for true, false, block, index in reloads if value[true] and not value[false]],
        [(block, index) for true, false, block, index in spills if value[true] and not value[false]],
        asked,
    )
