"""Forms: the ways in which a machine can carry out one operation.

A form is a piece of code over named *slots*, each of which stands for a register and says what that register must hold
before and what it holds after. Code is written in one two-address notation for both machines, every operand spelled
out:

    form("ADD A Y", A="x>r", Y="y")

Here `x`, `y` and `z` are the operation's operands, and `r` and `s` its results. `"y"` needs `y` and leaves it there;
`"x>r"` turns `x` into `r`; `"x>"` destroys `x`; `">r"` and `">"` need only a free register; `">0"` leaves zero behind.
The slot named `A` is the accumulator where there is one. A branch leaves through the labels `yes` and `no`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import copy
from functools import lru_cache
from typing import NamedTuple

from compiler.source import Span

# What a register holds, or an operation uses, is one integer: a variable (0 or more), a literal (below -1), or FREE.
FREE = -1
NONE = -1  # no register, no label

YES, NO = 0, 1  # the first two labels of every form

# A `CASE` is a `JUMP` in the table that follows a `CALL`, whose `RTRN` may land on any of them. So control is taken to
# pass from each to the next, and nothing may come between them.
JUMPS = frozenset({"JUMP", "JZERO", "JPOS", "JODD", "CALL", "CASE"})
NUMBERED = frozenset({"LOAD", "STORE", "SITE", "RESUME"})  # their `y` is a number rather than a register


def literal(number: int) -> int:
    return -2 - number


def number_in(content: int) -> int | None:
    """The value of a literal; None for anything else."""
    return -2 - content if content < FREE else None


class Line(NamedTuple):
    """One instruction, or a `LABEL`. In a form `x` and `y` number slots; in finished code, registers."""

    op: str
    x: int = NONE
    y: int = NONE
    label: int = NONE
    span: Span | None = None


class Slot(NamedTuple):
    """`source` and `result` are places in the operation's operands and results, or else a literal or FREE."""

    source: int
    result: int
    kept: bool = False
    register: int = NONE  # where a calling convention wants it


class Undo(NamedTuple):
    """Where a comparison leaves through `side`, `code` brings back the operand that it destroyed in slot `A`."""

    side: int
    code: tuple[Line, ...]


class Form:
    """`time` is the expected cost of code that loops or branches; for straight code the machine's table gives it.

    A comparison may have an `undo`. It is carried out only if the form says that it keeps the operand in `A`.
    `zeros` has, for each way out of a branch, the slot that is sure to be 0 there.
    """

    __slots__ = (
        "accumulator",
        "code",
        "consuming",
        "labels",
        "order",
        "results",
        "size",
        "slots",
        "time",
        "undo",
        "zeros",
    )

    def __init__(
        self, code: Iterable[Line], slots: Sequence[Slot], accumulator: int = NONE, time: float | None = None
    ) -> None:
        self.code = tuple(code)
        self.slots = tuple(slots)
        self.accumulator = accumulator
        self.time = time
        self.size = sum(line.op != "LABEL" for line in self.code)
        self.results = 1 + max([FREE, *(slot.result for slot in slots)])
        self.labels = max((line.label for line in self.code), default=NONE) + 1
        self.undo: Undo | None = None
        self.zeros = _zero_slot(self.code, YES), _zero_slot(self.code, NO)
        # The next two are looked up by whether the machine has an accumulator.
        # The order in which slots claim registers: kept operands, other operands, the accumulator, then free registers.
        places = sorted(range(len(slots)), key=lambda place: (slots[place].source == FREE, not slots[place].kept))
        operands = [place for place in places if place != accumulator and slots[place].source != FREE]
        scratch = [place for place in places if place != accumulator and slots[place].source == FREE]
        self.order = {False: places, True: places if accumulator == NONE else [*operands, accumulator, *scratch]}
        # The slots that use up an operand in a register of the search's choice.
        consuming = [place for place, slot in enumerate(slots) if slot.source >= 0 and not slot.kept]
        self.consuming = {
            False: [slots[place] for place in consuming],
            True: [slots[place] for place in consuming if place != accumulator],
        }

    @property
    def restores(self) -> bool:
        return self.undo is not None and self.slots[self.accumulator].kept


Forms = tuple[Form, ...]


def _zero_slot(code: tuple[Line, ...], side: int) -> int:
    ways = [line for line in code if line.label == side]
    return ways[0].x if len(ways) == 1 and ways[0].op == "JZERO" else NONE


def form(code: str, time: float | None = None, /, **slots: str) -> Form:
    """Read a form. Instructions are split by `;` or line ends."""
    parsed = copy(_parse(code, tuple(slots.items())))
    parsed.time = time
    return parsed


def undoable(code: str, time: float, side: int, undo: str, /, **slots: str) -> Form:
    """A comparison that destroys the operand in `A`, which the code `undo` can bring back on `side`."""
    parsed = form(code, time, **slots)
    parsed.undo = Undo(side, form(undo, **slots).code)
    return parsed


@lru_cache(maxsize=256)
def _parse(code: str, slots: tuple[tuple[str, str], ...]) -> Form:
    """The same loop is asked for with many times, one for each length of its operands."""
    places = {name: place for place, (name, _) in enumerate(slots)}
    labels = {"yes": YES, "no": NO}
    lines = []
    for statement in code.replace(":", ":;").replace("\n", ";").split(";"):
        words = statement.split()
        if not words:
            continue
        if words[0].endswith(":"):
            lines.append(Line("LABEL", label=labels.setdefault(words[0][:-1], len(labels))))
            continue
        label = labels.setdefault(words.pop(), len(labels)) if words[0] in JUMPS else NONE
        x, y, *_ = [places[word] for word in words[1:]] + [NONE, NONE]
        lines.append(Line(words[0], x, y, label))
    return Form(lines, [_slot(text) for _, text in slots], places.get("A", NONE))


def _slot(text: str) -> Slot:
    before, changes, after = text.partition(">")
    source = "xyz".index(before) if before else FREE
    return Slot(source, {"r": 0, "s": 1, "0": literal(0), "": FREE}[after], kept=not changes)


def pinned(slots: Iterable[Slot]) -> list[Slot]:
    """Tie slots to the first registers, in order."""
    return [slot._replace(register=register) for register, slot in enumerate(slots)]


def on(slot: str, steps: Iterable[str]) -> str:
    """The text that applies one-operand instructions to a slot."""
    return "".join(f"{step} {slot};" for step in steps)
