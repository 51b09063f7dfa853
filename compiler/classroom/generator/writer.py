"""Write the text of a random program by filling in shapes.

Each program first draws its own taste: which shapes it likes, how large its constants are, where its arrays lie.
Programs that each overdo a few things find more faults than programs that all do everything a little.

All arrays of a program share one window of cells that are set and may be indexed, so any array suits any procedure.
Their declared bounds lie anywhere around it.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from random import Random

from compiler.classroom.generator import shapes
from compiler.classroom.generator.avoidance import Avoidance
from compiler.classroom.generator.features import NO_RESTRICTIONS, Restrictions

LARGEST_IMP_CONSTANT = 2**64 - 1

_CHOICE = re.compile(r"\{([^{}]*)\}")
_HOLE = re.compile(r"\$([A-Za-z]+)")
_LINE = re.compile(r"\s*(\.\.\.\S*|END[A-Z]+|ELSE|REPEAT|.*?(?:;|THEN|DO\b))")
_CLOSERS = ("END", "ELSE", "UNTIL")
_OPENERS = ("IF ", "ELSE", "WHILE ", "FOR ", "REPEAT")
_DEEPEST = 4
_TRIES = 12  # at the choices of a shape, for those that the restrictions allow
_PLAINEST = "$x := $a + $b;"
# `shapes` lists every hole. These stand for variables that only their own shape writes.
_ITERATOR_HOLES = ("i", "j", "h")
_CLAIMED_HOLES = ("n", "m", "q", "r", *_ITERATOR_HOLES)


@dataclass
class _Scope:
    """What the procedure being written may use. A scalar's mode is `local`, `iterator`, or its mark as a parameter."""

    is_main: bool
    declarations: list[str] = field(default_factory=list)
    modes: dict[str, str] = field(default_factory=dict)
    readable: list[str] = field(default_factory=list)
    locked: list[str] = field(default_factory=list)
    indexes: list[str] = field(default_factory=list)
    arrays: list[str] = field(default_factory=list)
    sums: list[str] = field(default_factory=list)
    names_made: int = 0

    def writable(self) -> list[str]:
        return [name for name in self.readable if name not in self.locked and self.modes[name] in ("local", "", "O")]

    def new_name(self, prefix: str = "") -> str:
        """Names have no digits: they run from `a` to `z`, then from `aa`."""
        self.names_made += 1
        number, name = self.names_made, ""
        while number:
            number, letter = divmod(number - 1, 26)
            name = chr(ord("a") + letter) + name
        return prefix + name

    def new_local(self, prefix: str = "") -> str:
        name = self.new_name(prefix)
        self.declarations.append(name)
        self.modes[name] = "local"
        return name


class Writer:
    """Writes one program. `size` is roughly the number of shapes in it."""

    def __init__(self, random: Random, language: str, size: int, restrictions: Restrictions = NO_RESTRICTIONS) -> None:
        self.random = random
        self.language = language
        self.size = size
        self.avoidance = Avoidance(restrictions, random)
        self.without = self.avoidance.without
        self.procedures: dict[str, list[str]] = {}  # the marks of each one's parameters
        self.called: set[str] = set()
        self.scope = _Scope(is_main=True)
        self.lines: list[str] = []
        self.budget = 0
        self.featured: Sequence[str] = ()
        self.products_left = 3
        self.large_share = random.choice((0, 0.05, 0.3))
        self.cell_share = random.choice((0, 0.1, 0.3))
        self.rows, self.width = random.randint(1, 3), random.randint(1, 3)
        cells = self.rows * self.width
        self.low = random.choice((0, 0, 0, 1, 1, 2, 7, 100, 10**12, 2**62 - 2, 2**63, LARGEST_IMP_CONSTANT - cells + 1))
        self.low = 0 if "offset-arrays" in self.without else self._bounded(self.low + cells - 1, cells - 1) - cells + 1
        self.high = self.low + cells - 1
        self.array_count = 0 if "arrays" in self.without else min(random.choice((0, 1, 2, 3)), size)
        self.favourites = [shape for family in shapes.FAMILIES for shape in self._favourites(family)]

    def _favourites(self, family: tuple[str, ...]) -> list[str]:
        if family is shapes.ARRAYS and not self.array_count:
            return []
        count = self.random.choice((4, 8, 12) if family is shapes.ARITHMETIC else (0, 1, 2, 4))
        # These choices are thrown away, so they are not drawn from the program's own chance.
        scratch = Random(0)
        usable = [shape for shape in family if self._choose(shape, scratch)]
        return self.random.choices(usable, k=count) if usable else []

    def _choose(self, shape: str, random: Random) -> str | None:
        """The shape with its choices made. None if the restrictions seem to rule it out."""
        for _ in range(_TRIES):
            chosen = shape
            while choice := _CHOICE.search(chosen):
                chosen = chosen[: choice.start()] + random.choice(choice[1].split("|")) + chosen[choice.end() :]
            if self.avoidance.allows(chosen):
                return chosen
        return None

    def _bounded(self, number: int, least: int = 0) -> int:
        """The number, or if it is above the bound on constants, one from `least` up to that bound."""
        most = self.avoidance.max_constant
        if most is None or number <= most:
            return number
        return self.random.choice((most, self.random.randint(least, most)))

    def program(self, featured: Sequence[str] = ()) -> str:
        """The main program opens with the `featured` shapes, as far as the restrictions allow."""
        self.featured = featured
        if "arrays" not in self.without and any(shape in shapes.ARRAYS for shape in featured):
            self.array_count = max(self.array_count, 1)
        if self.language == "alpha":
            body = self._body(_Scope(is_main=True), self.size)
            text = "\n".join(["DECLARE", *self._declarations(), "BEGIN", *body, "END\n"])
            return text.replace("[", "(").replace("]", ")")
        count = 0 if "procedures" in self.without else min(self.random.choice((0, 1, 2, 3, 4)), self.size)
        parts = [self._procedure(f"p_{'abcd'[number]}", self.size // (2 * count) + 1) for number in range(count)]
        body = self._body(_Scope(is_main=True), self.size // 2 + 1 if count else self.size)
        return "\n".join([*parts, "PROGRAM IS", *self._declarations(), "IN", *body, "END\n"])

    def _procedure(self, name: str, budget: int) -> str:
        # A `read` parameter has no mark but is never written, so it may be given an iterator.
        marks = self.random.choices(("", "", "", "I", "O", "read"), k=self.random.randint(1, 4))
        if "marked-parameters" in self.without:
            marks = ["" if mark.isupper() else mark for mark in marks]
        if "array-parameters" not in self.without:
            marks += ["T"] * self.random.randint(0, min(self.array_count, 2))
        self.random.shuffle(marks)
        scope = _Scope(is_main=False)
        parameters = []
        for mark in marks:
            parameter = scope.new_name("t_" if mark == "T" else "")
            parameters.append(f"{mark} {parameter}" if mark.isupper() else parameter)
            if mark == "T":
                scope.arrays.append(parameter)
                continue
            scope.modes[parameter] = mark
            if mark != "O":
                scope.readable.append(parameter)
        body = self._body(scope, budget)
        self.procedures[name] = marks
        return "\n".join([f"PROCEDURE {name}({', '.join(parameters)}) IS", *self._declarations(), "IN", *body, "END\n"])

    def _declarations(self) -> list[str]:
        names = self.scope.declarations
        rows = [", ".join(names[start : start + 12]) for start in range(0, len(names), 12)]
        return ["  " + ",\n  ".join(rows)]

    def _body(self, scope: _Scope, budget: int) -> list[str]:
        self.scope, self.lines, self.budget = scope, [], budget
        self._set_variables()
        if scope.is_main:
            for shape in self.featured:
                if scope.arrays or shape not in shapes.ARRAYS:
                    self.budget -= 1
                    self._fill(shape, depth=0)
        while self.budget > 0:
            self._statement(depth=0)
        if scope.is_main:
            for name in reversed(self.procedures):
                if name not in self.called and self.random.random() < 0.9:
                    self._call(name)
        self._show_results()
        return indent(command for line in self.lines for command in self.avoidance.rewritten(line))

    def _set_variables(self) -> None:
        scope, random = self.scope, self.random
        for _ in range(random.choice((2, 3, 4, 6, 10) if scope.is_main else (1, 2, 3))):
            scope.new_local()
        read_share = random.choice((0, 0.5, 0.9, 0.9, 1)) if scope.is_main else 0.05
        for name in [name for name in scope.modes if name not in scope.readable]:
            self.lines.append(f"READ {name};" if random.random() < read_share else f"{name} := {self._value()};")
            scope.readable.append(name)
        scope.sums = [scope.new_local("sum_")]
        self.lines.append(f"{scope.sums[0]} := 0;")
        if scope.is_main:
            for _ in range(self.array_count):
                self._new_array()
        elif self.array_count > 0 and random.random() < 0.3:
            self._new_array()

    def _new_array(self) -> None:
        random, name = self.random, self.scope.new_name("t_")
        below, above = (random.choice((0, 0, 0, 1, 5, 10**6, 2**55)) for _ in range(2))
        if "huge-arrays" in self.without:
            below, above = min(below, 5), min(above, 5)
        bounds = max(self.low - below, 0), self._bounded(min(self.high + above, LARGEST_IMP_CONSTANT), self.high)
        self.scope.declarations.append(f"{name}[{bounds[0]}:{bounds[1]}]")
        if random.random() < 0.3 or not self._loops_over_arrays:
            self.lines += [f"{name}[{index}] := {self._value()};" for index in range(self.low, self.high + 1)]
        else:
            filling = random.choice((f"READ {name}[i_];", f"{name}[i_] := {self._value()} + i_;", f"{name}[i_] := 0;"))
            self.lines += [f"FOR i_ FROM {self.low} TO {self.high} DO", filling, "ENDFOR"]
        self.scope.arrays.append(name)

    @property
    def _loops_over_arrays(self) -> bool:
        return self.without.isdisjoint(("for", "variable-indexes"))

    def _show_results(self) -> None:
        """Print most of what was computed. What is left out is dead code, which needs testing too."""
        scope, random = self.scope, self.random
        share = random.choice((0.5, 1, 1) if scope.is_main else (0, 0, 0.3))
        self.lines += [f"WRITE {name};" for name in scope.readable if random.random() < share]
        if scope.is_main or random.random() < 0.5:
            self.lines += [f"WRITE {name};" for name in scope.sums]
        for name in scope.arrays:
            if random.random() < share * 0.7 and self._loops_over_arrays:
                self.lines += [f"FOR i_ FROM {self.low} TO {self.high} DO", f"WRITE {name}[i_];", "ENDFOR"]
            elif scope.is_main:
                self.lines.append(f"WRITE {name}[{self._index()}];")

    def _statement(self, depth: int) -> None:
        self.budget -= 1
        draw = self.random.random()
        if self.procedures and draw < 0.25:
            self._call(self.random.choice(list(self.procedures)[-self.random.randint(1, 4) :]))
        elif draw > 0.93 and self.scope.is_main and depth == 0 and self.products_left:
            self.products_left -= 1
            self._fill(shapes.PRODUCT, depth)
        else:
            shape = self.random.choice(self.favourites)
            too_deep = "..." in shape and (depth >= _DEEPEST or self.budget < 0)
            if too_deep or (shape in shapes.ARRAYS and not self.scope.arrays):
                shape = self.random.choice(shapes.ARITHMETIC[:8])
            self._fill(shape, depth)

    def _call(self, name: str) -> None:
        scope, random = self.scope, self.random
        if "T" in self.procedures[name] and not scope.arrays:
            self._fill(shapes.ARITHMETIC[0], _DEEPEST)
            return
        arguments: list[str] = []
        for mark in self.procedures[name]:
            if mark == "T":
                allowed = scope.arrays
            elif mark == "I":
                allowed = [name for name in scope.readable if scope.modes[name] != "O"]
            elif mark == "read":
                allowed = [name for name in scope.readable if scope.modes[name] not in ("I", "O")]
            else:
                allowed = scope.writable()
            if "aliasing" in self.without:
                allowed = [name for name in allowed if name not in arguments]
            if not allowed:
                self._fill(_PLAINEST, _DEEPEST)
                return
            aliases = [name for name in arguments if name in allowed]
            arguments.append(random.choice(aliases if aliases and random.random() < 0.3 else allowed))
        self.called.add(name)
        self.lines.append(f"{name}({', '.join(arguments)});")

    def _fill(self, shape: str, depth: int) -> None:
        scope = self.scope
        shape = self._choose(shape, self.random) or _PLAINEST
        locked_before = len(scope.locked)
        # Claim first, so that no hole to be written falls on a loop's counter.
        names = sorted(dict.fromkeys(_HOLE.findall(shape)), key=lambda hole: hole not in _CLAIMED_HOLES)
        holes = {hole: self._hole(hole) for hole in names}
        readable_before: list[int] = []  # for each open block: what is first set in it cannot be read after it
        for pattern in _LINE.findall(shape):
            if pattern.startswith("..."):
                self._block([holes[hole] for hole in _HOLE.findall(pattern)], depth + 1)
                continue
            self.lines.append(_HOLE.sub(lambda hole: holes[hole[1]], pattern))
            if pattern.startswith(("END", "ELSE")):
                del scope.readable[readable_before.pop() :]
            if pattern.startswith(("IF", "ELSE", "WHILE", "FOR")):
                readable_before.append(len(scope.readable))
            first_set = re.match(r"(?:FOR |READ )?\$(\w+)", pattern)
            if first_set and first_set[1] in _CLAIMED_HOLES and holes[first_set[1]] not in scope.readable:
                scope.readable.append(holes[first_set[1]])
        del scope.locked[locked_before:]

    def _block(self, indexes: list[str], depth: int) -> None:
        self.scope.indexes += indexes
        for _ in range(self.random.choice((1, 1, 2, 3))):
            self._statement(depth)
        del self.scope.indexes[len(self.scope.indexes) - len(indexes) :]

    def _hole(self, hole: str) -> str:
        scope, random = self.scope, self.random
        match hole:
            case "a" | "b" | "c" | "d":
                return self._value()
            case "x" | "y" | "z":
                return self._cell() or random.choice(scope.writable())
            case "p":
                return random.choice(scope.writable())
            case _ if hole in _CLAIMED_HOLES:
                return self._claim(is_iterator=hole in _ITERATOR_HOLES)
            case "u" | "v":
                return scope.new_local()
            case "w":
                return random.choice(scope.sums)
            case "k" | "l" | "s":
                return str(random.randint(1, 5) if hole == "s" else random.choice((0, 0, 1, 1, 2, 3, 4, 5, 6)))
            case "K" | "L" | "B":
                return str(max(self._constant(), 2 if hole == "B" else 0))
            case "rel":
                return random.choice(self.avoidance.operators(("=", "!=", "<", ">", "<=", ">=")))
            case "op":
                return random.choice(self.avoidance.operators("+++---/%"))
            case "T" | "S":
                return random.choice(scope.arrays)
            case "e" | "f":
                return self._index()
        window = {"lo": self.low, "hi": self.high, "rows": self.rows, "width": self.width}
        return str({**window, "size": self.rows * self.width}[hole])

    def _claim(self, is_iterator: bool) -> str:
        """A variable that only the current shape writes: a new one, or an old one that is reused or shadowed."""
        scope = self.scope
        spare = [name for name in scope.writable() if scope.modes[name] == "local"]  # a parameter may have an alias
        if is_iterator and "shadowing" in self.without:
            spare = []
        if len(spare) > 2 and self.random.random() < (0.1 if is_iterator else 0.5):
            name = self.random.choice(spare)
        elif is_iterator:
            name = scope.new_name("i_")
            scope.modes[name] = "iterator"
        else:
            name = scope.new_local()
        scope.locked.append(name)
        return name

    def _value(self) -> str:
        readable = self.scope.readable
        if not readable or self.random.random() < 0.12:
            return str(self._constant())
        # Half the time take a recent variable, so that iterators and fresh results get used.
        return self._cell() or self.random.choice(readable[-3:] if self.random.random() < 0.5 else readable)

    def _cell(self) -> str | None:
        if self.scope.arrays and self.random.random() < (0.4 if self.scope.indexes else self.cell_share):
            return f"{self.random.choice(self.scope.arrays)}[{self._index()}]"
        return None

    def _index(self) -> str:
        if self.scope.indexes and self.random.random() < 0.8 and "variable-indexes" not in self.without:
            return self.random.choice(self.scope.indexes)
        return str(self.random.randint(self.low, self.high))

    def _constant(self) -> int:
        number = natural(self.random, self.large_share)
        return self._bounded(min(number, LARGEST_IMP_CONSTANT) if self.language == "imp" else number)


def natural(random: Random, large_share: float) -> int:
    """A number where arithmetic tends to go wrong: tiny, round, next to a power of two, or past a machine word."""
    if random.random() < large_share:
        bits = random.choice((16, 31, 32, 62, 63, 64, 64, 70, random.randint(8, 64)))
        return random.choice(((1 << bits) + random.randint(-2, 1), random.getrandbits(bits)))
    small = (random.randint(0, 3), random.randint(0, 12), random.randint(0, 12), random.randint(0, 300))
    return random.choice((*small, random.choice((2, 4, 8, 10, 10, 16, 64, 100, 255, 1000, 1024))))


def indent(lines: Iterable[str]) -> list[str]:
    """Indent commands, one to a line, by their nesting."""
    depth, indented = 1, []
    for line in lines:
        if line.startswith(_CLOSERS):
            depth -= 1
        indented.append("  " * depth + line)
        if line.startswith(_OPENERS):
            depth += 1
    return indented
