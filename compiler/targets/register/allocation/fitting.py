"""Fit a form to the registers as they stand: the moves that bring each operand to a register that can fill its slot.

Slots claim registers one by one, the accumulator's last, since every copy on acc8 passes through it. Where there is a
real choice, such as which free register to take, each answer is kept, and the search in `traces.py` decides.

A free register remembers the constant in it, from which another may be cheaper to build. On acc8 the accumulator may
also hold a second copy of a variable, for as long as nothing else needs it.

The fits do not depend on what the variables are called. So each is renamed after the register that holds it, and a
situation that has been met before, in another arrangement or at another operation, is not worked out again.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Set
from functools import cache, lru_cache
from itertools import compress
from typing import Any, NamedTuple

from compiler.targets.register.code import MachineOperation
from compiler.targets.register.constants import steps_to
from compiler.targets.register.forms import FREE, NONE, Form, Forms, Line, literal, number_in
from compiler.targets.register.target import Registers, Target

_ZERO = literal(0)


class Fit(NamedTuple):
    """`moves` come before the form, and `time` and `size` are of both. `slots` has each register's slot.

    `after` has what each register then holds: FREE, a literal, or a place in the old contents followed by the results.
    """

    time: float
    size: int
    moves: tuple[Line, ...]
    form: Form
    slots: tuple[int, ...]
    after: tuple[int, ...]

    def outcome(self, registers: Registers, operation: MachineOperation) -> Registers:
        names = registers + operation.results
        return tuple([content if content < 0 else names[content] for content in self.after])


class Fitter:
    """Finds the fits for the operations of one program."""

    def __init__(self, target: Target) -> None:
        self.target = target
        self._known: dict[Hashable, tuple[_Task, dict[Hashable, list[Fit]]]] = {}
        self._idle: dict[Form, Fit] = {}

    def idle(self, form: Form) -> Fit:
        """The one fit of a form that uses no register, such as a jump."""
        if form not in self._idle:
            count = self.target.registers
            self._idle[form] = Fit(self.target.time(form), form.size, (), form, (NONE,) * count, tuple(range(count)))
        return self._idle[form]

    def fits(
        self, operation: MachineOperation, live: Set[int], hints: dict[int, int], arrangements: Iterable[Registers]
    ) -> list[list[Fit]]:
        """The fits for each arrangement. `live` is needed afterwards; `hints` say where variables would best end up.

        They are remembered by `_Task`, and within that by the situation. `_Fitting` is given nothing else but the
        target, so a remembered answer cannot depend on anything that its keys leave out.
        """
        uses, results, hint = operation.uses, operation.results, hints.get
        fields = operation.forms, tuple(map(live.__contains__, results))
        wishes: tuple[Any, ...] = ()
        if hints:
            wishes = (
                tuple(map(hint, results)),
                tuple(map(hint, uses)),
                frozenset(map(hint, live)),
                frozenset(hints.values()),
            )
        key = fields + wishes
        task, known = self._known.get(key) or self._known.setdefault(key, (_Task(*fields, *wishes), {}))
        stays = (live if live.isdisjoint(results) else live - set(results)).__contains__
        answers = []
        for registers in arrangements:
            place = registers.index
            situation = (  # the last four arguments of `_Fitting`
                tuple([content if content < 0 else place(content) for content in registers]),
                tuple([use if use < 0 else place(use) for use in uses]),
                tuple(map(stays, registers)),
                hint(registers[0]),  # of the other variables, only the accumulator's is ever moved aside
            )
            fits = known.get(situation)
            if fits is None:
                fits = known[situation] = _Fitting(self.target, task, *situation).fits()
            answers.append(fits)
        return answers


class _Task(NamedTuple):
    """What matters about an operation, whatever the arrangement."""

    forms: Forms
    results_live: tuple[bool, ...]
    result_hints: tuple[int | None, ...] = ()
    operand_hints: tuple[int | None, ...] = ()
    spoken_for: frozenset[int | None] = frozenset()  # the registers that live variables are hinted to
    hinted: frozenset[int] = frozenset()  # and those that any variable is


class _Draft:
    """Registers part-way through the moves. `slots` has the slot that has claimed each."""

    __slots__ = ("held", "moves", "slots")

    def __init__(self, held: list[int], slots: list[int], moves: tuple[Line, ...]) -> None:
        self.held, self.slots, self.moves = held, slots, moves

    def claiming(self, register: int, slot: int) -> _Draft:
        slots = self.slots.copy()
        slots[register] = slot
        return _Draft(self.held, slots, self.moves)

    def filling(self, register: int, content: int, moves: tuple[Line, ...]) -> _Draft:
        held = self.held.copy()
        held[register] = content
        return _Draft(held, self.slots, self.moves + moves)

    def swapping(self, register: int) -> _Draft:
        held, slots = self.held.copy(), self.slots.copy()
        held[0], held[register], slots[0], slots[register] = held[register], held[0], slots[register], slots[0]
        return _Draft(held, slots, self.moves + _swapping(register))

    def copying(self, register: int, source: int) -> _Draft:
        return self.filling(register, self.held[source], _copying(register, source, self.held[register] == _ZERO))

    def building(self, register: int, content: int) -> _Draft:
        return self.filling(register, content, _building(register, content, min(self.held[register], FREE)))


@cache
def _swapping(register: int) -> tuple[Line, ...]:
    return (Line("SWP", 0, register),)


@cache
def _copying(register: int, source: int, is_zero: bool) -> tuple[Line, ...]:
    adding = Line("ADD", register, source)
    return (adding,) if is_zero else (Line("RST", register), adding)


@lru_cache(maxsize=4096)
def _building(register: int, content: int, held: int) -> tuple[Line, ...]:
    number = number_in(content)
    assert number is not None
    return tuple([Line(step, register) for step in steps_to(number, number_in(held))])


class _Fitting:
    """One situation. A variable is the number of its first register, and the results are numbered after those."""

    def __init__(
        self,
        target: Target,
        task: _Task,
        held: Registers,
        uses: tuple[int, ...],
        stays: tuple[bool, ...],
        first_hint: int | None,
    ) -> None:
        self.target, self.task, self.held, self.uses = target, task, held, uses
        self.accumulating = target.has_accumulator
        self.staying = set(compress(held, stays))
        hints = [
            (held[0], first_hint),
            *zip(uses, task.operand_hints, strict=False),
            *enumerate(task.result_hints, len(held)),
        ]
        self.hints = {name: hint for name, hint in hints if hint is not None}
        self.results = [name if is_live else FREE for name, is_live in enumerate(task.results_live, len(held))]
        self.form = task.forms[0]

    def fits(self) -> list[Fit]:
        """The quickest forms go first, so that one which loses even without any moves need not be tried."""
        if len(self.task.forms) == 1:
            return self._fits_of(self.form)
        result: list[Fit] = []
        slack = 0 if self.target.options.for_size else 1  # in instructions; most forms will need a move
        for form in sorted(self.task.forms, key=self.target.time):
            time = self.target.time(form)
            if not any(fit.time < time and fit.size <= form.size + slack for fit in result):
                result += self._fits_of(form)
        return result

    def _fits_of(self, form: Form) -> list[Fit]:
        self.form, drafts = form, [_Draft(list(self.held), [NONE] * len(self.held), ())]
        accumulator = form.accumulator if self.accumulating else NONE
        for place in form.order[self.accumulating]:
            source = form.slots[place].source
            content = self.uses[source] if source >= 0 else source
            supply = self._to_accumulator if place == accumulator else self._to_any
            earlier, drafts = drafts, []
            for draft in earlier:
                drafts += supply(draft, place, content)
        if form.slots and form.slots[0].register != NONE:
            drafts = [self._pinned(draft) for draft in drafts]
        return list(map(self._finished, drafts))

    def _hint_for_result(self, place: int) -> int:
        result = self.form.slots[place].result
        return self.hints.get(len(self.held) + result, NONE) if result >= 0 else NONE

    def _to_any(self, draft: _Draft, place: int, content: int) -> list[_Draft]:
        """The ways to fill a slot that may be any register."""
        hint = self._hint_for_result(place)
        if content == FREE:
            return [draft.claiming(register, place) for register in self._choose(draft, hint, 0)]
        if holders := self._usable_holders(draft, place, content):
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
        """The ways to fill the slot that must be the accumulator: by an exchange, a copy, or building a constant."""
        holders = self._usable_holders(draft, place, content) if content != FREE else []
        if holders and holders[0] == 0:
            return [draft.claiming(0, place)]
        cleared, result = self._cleared(draft, content), []
        if holders:
            source = holders[0]
            if self._is_free(draft, 0):
                result.append(draft.filling(0, min(draft.held[0], FREE), ()).swapping(source))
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

    def _usable_holders(self, draft: _Draft, place: int, content: int) -> list[int]:
        """The registers that hold `content` and may serve the slot as they are."""
        copies = draft.held.count(content)
        if not copies:
            return []
        if copies == 1:
            register = draft.held.index(content)
            is_lost = content in self.staying and not self.form.slots[place].kept
            return [] if is_lost or draft.slots[register] != NONE else [register]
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
        """The unclaimed registers from `first` on with no variable, or failing those, with a spare copy of one."""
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
        spoken_for, hinted, held = self.task.spoken_for, self.task.hinted, draft.held
        best = max(free, key=lambda at: (at not in spoken_for, at not in hinted, held[at]))
        return [best, other_hint] if other_hint in free and other_hint != best else [best]

    def _built(self, draft: _Draft, content: int, hint: int) -> list[tuple[int, _Draft]]:
        """The ways to build a literal: in a register chosen as usual, or in the one with the nearest constant."""
        first = 1 if self.accumulating and self.form.accumulator != NONE else 0  # another slot needs the accumulator
        free = self._free(draft, first) or self._free(draft, 0)
        registers = self._choose(draft, hint, first) or free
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
            hint = self._hint_for_result(slot)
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
        return _Draft(held, claims, draft.moves + moves)

    def _is_spare_copy(self, draft: _Draft, register: int) -> bool:
        """Of two unclaimed copies, only the first is spare."""
        twins = [at for at, held in enumerate(draft.held) if held == draft.held[register] and at != register]
        return any(at > register if draft.slots[at] == NONE else self.form.slots[draft.slots[at]].kept for at in twins)

    def _finished(self, draft: _Draft) -> Fit:
        form, staying = self.form, self.staying
        after = draft.held.copy()
        seen = set()  # only the accumulator may keep a second copy
        for register, place in enumerate(draft.slots):
            content = after[register]
            if place != NONE and not form.slots[place].kept:
                result = form.slots[place].result
                content = after[register] = self.results[result] if result >= 0 else result
            elif content < 0:
                continue
            elif content not in staying or content in seen:
                content = after[register] = FREE
            elif register or not self.accumulating:
                seen.add(content)
        time = self.target.time_of(draft.moves) + self.target.time(form)
        return Fit(time, len(draft.moves) + form.size, draft.moves, form, tuple(draft.slots), tuple(after))
