"""Fit a form to the registers as they stand: the moves that bring each operand to a register that can fill its slot.

Slots claim registers one by one, the accumulator's last, since every copy on acc8 passes through it. Where there is a
real choice, such as which free register to take, each answer is kept, and the search in `assignment.py` decides.

A free register remembers the constant in it, from which another may be cheaper to build. On acc8 the accumulator may
also hold a second copy of a variable, for as long as nothing else needs it.
"""

from __future__ import annotations

from collections.abc import Set
from functools import lru_cache
from typing import NamedTuple

from compiler.targets.register.code import Operation
from compiler.targets.register.constants import steps_to
from compiler.targets.register.forms import FREE, NONE, Form, Line, number_in
from compiler.targets.register.target import Registers, Target


class Fit(NamedTuple):
    """`moves`, which take `time`, come before the form. `slots` has each register's slot, and `after` its contents."""

    time: float
    moves: tuple[Line, ...]
    form: Form
    slots: tuple[int, ...]
    after: Registers


class _Draft:
    """Registers part-way through the moves."""

    __slots__ = ("held", "moves", "slots", "time")

    def __init__(self, held: list[int], slots: list[int], moves: tuple[Line, ...], time: float) -> None:
        self.held, self.slots, self.moves, self.time = held, slots, moves, time

    def claiming(self, register: int, slot: int) -> _Draft:
        slots = self.slots.copy()
        slots[register] = slot
        return _Draft(self.held, slots, self.moves, self.time)

    def filling(self, register: int, content: int, moves: tuple[Line, ...], time: float) -> _Draft:
        held = self.held.copy()
        held[register] = content
        return _Draft(held, self.slots, self.moves + moves, self.time + time)

    def swapping(self, register: int) -> _Draft:
        held, slots = self.held.copy(), self.slots.copy()
        held[0], held[register], slots[0], slots[register] = held[register], held[0], slots[register], slots[0]
        return _Draft(held, slots, (*self.moves, Line("SWP", 0, register)), self.time + 5)

    def copying(self, register: int, source: int) -> _Draft:
        adding = Line("ADD", register, source)
        if number_in(self.held[register]) == 0:
            return self.filling(register, self.held[source], (adding,), 5)
        return self.filling(register, self.held[source], (Line("RST", register), adding), 6)

    def building(self, register: int, content: int) -> _Draft:
        moves = _building(register, content, min(self.held[register], FREE))
        return self.filling(register, content, moves, len(moves))


@lru_cache(maxsize=4096)
def _building(register: int, content: int, held: int) -> tuple[Line, ...]:
    return tuple(Line(step, register) for step in steps_to(-2 - content, number_in(held)))


class Fitter:
    """For one operation. `live` are the variables needed after it; `hints` say where each would best end up."""

    def __init__(self, target: Target, operation: Operation, live: Set[int], hints: dict[int, int]) -> None:
        self.target, self.operation, self.hints = target, operation, hints
        self.staying = live - set(operation.results)
        self.accumulating = target.has_accumulator
        self.spoken_for = {register for variable, register in hints.items() if variable in live}
        self.form = operation.forms[0]
        self.results = [result if result in live else FREE for result in operation.results]

    def fits(self, registers: Registers) -> list[Fit]:
        result = []
        for form in self.operation.forms:
            self.form = form
            drafts = [_Draft(list(registers), [NONE] * len(registers), (), 0)]
            accumulator = form.accumulator if self.accumulating else NONE
            for place in form.order[self.accumulating]:
                source = form.slots[place].source
                content = self.operation.uses[source] if source >= 0 else source
                supply = self._to_accumulator if place == accumulator else self._to_any
                drafts = [supplied for draft in drafts for supplied in supply(draft, place, content)]
            if form.slots and form.slots[0].register != NONE:
                drafts = [self._pinned(draft) for draft in drafts]
            result += [Fit(draft.time, draft.moves, form, tuple(draft.slots), self._after(draft)) for draft in drafts]
        return result

    def _to_any(self, draft: _Draft, place: int, content: int) -> list[_Draft]:
        slot = self.form.slots[place]
        hint = self.hints.get(self.operation.results[slot.result], NONE) if slot.result >= 0 else NONE
        if content == FREE:
            return [draft.claiming(register, place) for register in self._choose(draft, hint, 0)]
        if holders := self._to_be_had(draft, place, content):
            if self.accumulating and self.form.accumulator != NONE:
                holders = holders[-1:]
            return [draft.claiming(register, place) for register in holders]
        if content < FREE:
            return [built.claiming(register, place) for register, built in self._built(draft, content, hint)]
        if self.accumulating:
            copies = [(0, clear.copying(0, clear.held.index(content, 1))) for clear in self._cleared(draft, content)]
        else:
            source = draft.held.index(content)
            registers = self._choose(draft, hint, 0, self.hints.get(content, NONE))
            copies = [(register, draft.copying(register, source)) for register in registers]
        result = []
        for register, copied in copies:
            result.append(copied.claiming(register, place))
            original = next(at for at, held in enumerate(copied.held) if held == content and at != register)
            if copied.slots[original] == NONE and (hint == original or self.hints.get(content) != original):
                result.append(copied.claiming(original, place))
        return result

    def _to_accumulator(self, draft: _Draft, place: int, content: int) -> list[_Draft]:
        holders = self._to_be_had(draft, place, content) if content != FREE else []
        if holders and holders[0] == 0:
            return [draft.claiming(0, place)]
        cleared, result = self._cleared(draft, content), []
        if holders:
            source = holders[0]
            if self._is_free(draft, 0):
                result.append(draft.filling(0, min(draft.held[0], FREE), (), 0).swapping(source))
            else:
                result.append(draft.swapping(source))
                home = self.hints.get(draft.held[0], NONE)
                result += [clear.swapping(source) for clear in cleared if clear.moves[-1].y == home != source]
        for clear in cleared:
            if content == FREE:
                result.append(clear)
            elif content < FREE:
                result.append(clear.building(0, content))
            elif not holders or self.form.slots[place].kept or self.hints.get(content, NONE) > 0:
                result.append(clear.copying(0, clear.held.index(content, 1)))
        return [supplied.claiming(0, place) for supplied in result]

    def _to_be_had(self, draft: _Draft, place: int, content: int) -> list[int]:
        """The registers that hold `content` and may serve the slot as they are."""
        holders = [at for at, held in enumerate(draft.held) if held == content and draft.slots[at] == NONE]
        if self.form.slots[place].kept or content not in self.staying:
            return holders
        return [register for register in holders if self._survives_elsewhere(draft, register)]

    def _survives_elsewhere(self, draft: _Draft, register: int) -> bool:
        content, slots = draft.held[register], self.form.slots
        return any(
            held == content and at != register and (draft.slots[at] == NONE or slots[draft.slots[at]].kept)
            for at, held in enumerate(draft.held)
        )

    def _is_free(self, draft: _Draft, register: int) -> bool:
        content = draft.held[register]
        if draft.slots[register] != NONE or content < 0:
            return draft.slots[register] == NONE
        return draft.held.count(content) > 1 and (
            content not in self.staying or self._survives_elsewhere(draft, register)
        )

    def _free(self, draft: _Draft, first: int) -> list[int]:
        held, slots = draft.held, draft.slots
        free = [at for at in range(first, len(held)) if held[at] < 0 and slots[at] == NONE]
        return free or [at for at in range(first, len(held)) if self._is_free(draft, at)]

    def _choose(self, draft: _Draft, hint: int, first: int, other_hint: int = NONE) -> list[int]:
        """The free registers worth trying: the one hinted, or else one that nobody is waiting for."""
        free = self._free(draft, first)
        if hint in free:
            return [hint]
        if len(free) < 2:
            return free
        if self.accumulating and not first and free[0] == 0 and self.form.accumulator == NONE:
            return [0, *self._choose(draft, hint, 1)]
        best = max(free, key=lambda at: (at not in self.spoken_for, at not in self.hints.values(), draft.held[at]))
        return [best, other_hint] if other_hint in free and other_hint != best else [best]

    def _built(self, draft: _Draft, content: int, hint: int) -> list[tuple[int, _Draft]]:
        apart = self.accumulating and self.form.accumulator != NONE
        free = self._free(draft, apart) or self._free(draft, 0)
        registers = self._choose(draft, hint, apart) or free
        if known := [at for at in free if draft.held[at] < FREE and at not in registers]:
            nearest = min(known, key=lambda at: len(_building(0, content, draft.held[at])))
            registers = [*registers, nearest]
        return [(register, draft.building(register, content)) for register in registers]

    def _cleared(self, draft: _Draft, needed: int) -> list[_Draft]:
        """Ways to have the accumulator free, and `needed`, if it is a variable, in some other register."""
        if self._is_free(draft, 0) and (needed < 0 or needed in draft.held[1:]):
            return [draft]
        hint, slot = self.hints.get(draft.held[0], NONE), draft.slots[0]
        if slot != NONE and not self.form.slots[slot].kept:
            result = self.form.slots[slot].result
            hint = self.hints.get(self.operation.results[result], NONE) if result >= 0 else NONE
        return [draft.swapping(register) for register in self._choose(draft, hint, 1)]

    def _pinned(self, draft: _Draft) -> _Draft:
        """Move each operand to the register with its slot's number, and all that stays to the registers above."""
        slots, count = self.form.slots, len(draft.slots)
        goal = [FREE] * count  # for each register, the one whose contents it gets
        others = []
        for register, (content, place) in enumerate(zip(draft.held, draft.slots, strict=True)):
            if place != NONE and slots[place].source != FREE:
                goal[place] = register
            elif place == NONE and content in self.staying and not self._is_spare_copy(draft, register):
                others.append(register)
        for register in sorted(others, reverse=True):
            goal[register if register >= len(slots) else goal.index(FREE, len(slots))] = register
        moves = tuple(self.target.shuffle(tuple(range(count)), tuple(goal)))
        held = [FREE if register == FREE else draft.held[register] for register in goal]
        claims = [place if place < len(slots) else NONE for place in range(count)]
        return _Draft(held, claims, draft.moves + moves, draft.time + self.target.time_of(moves))

    def _is_spare_copy(self, draft: _Draft, register: int) -> bool:
        """Of two unclaimed copies, only the first is spare."""
        twins = [at for at, held in enumerate(draft.held) if held == draft.held[register] and at != register]
        return any(at > register if draft.slots[at] == NONE else self.form.slots[draft.slots[at]].kept for at in twins)

    def _after(self, draft: _Draft) -> Registers:
        after: list[int] = []
        results, slots = self.results, self.form.slots
        for content, place in zip(draft.held, draft.slots, strict=True):
            if place != NONE and not slots[place].kept:
                result = slots[place].result
                content = results[result] if result >= 0 else result
            elif content >= 0 and (content not in self.staying or content in after[self.accumulating :]):
                content = FREE
            after.append(content)
        return tuple(after)
