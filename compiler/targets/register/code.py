"""The code between selection and assembly: operations on an unlimited number of variables, in a graph of nodes.

It is not in SSA form. No edge runs from a node with several successors to one with several predecessors, so code that
belongs on an edge always has a node to go in.
"""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum

from compiler.source import Span
from compiler.targets.register.forms import NONE, Forms


class Kind(Enum):
    PLAIN = "plain"
    COPY = "copy"
    # These four work on the memory cell of the variable `cell`.
    RELOAD = "reload"
    SPILL = "spill"
    INPUT = "input"
    OUTPUT = "output"
    DECLARE = "declare"  # from here on the constant `cell` can be built; it has no code


class Operation:
    """Any one of `forms` will do. All of them use every variable in `uses`; they may ignore its literals."""

    __slots__ = ("callee", "cell", "forms", "kind", "results", "span", "uses")

    def __init__(
        self,
        forms: Forms,
        uses: Iterable[int] = (),
        results: Iterable[int] = (),
        span: Span | None = None,
        kind: Kind = Kind.PLAIN,
        cell: int = NONE,
    ) -> None:
        self.forms = forms
        self.uses = list(uses)
        self.results = list(results)
        self.span = span
        self.kind = kind
        self.cell = cell
        self.callee = ""  # of a call; for a return, the procedure that it leaves

    def works_on(self, variable: int) -> bool:
        """Whether the usual form wants `variable` in the accumulator."""
        form = self.forms[0]
        source = form.slots[form.accumulator].source if form.accumulator != NONE else NONE
        return source >= 0 and self.uses[source] == variable


class Cycle:
    """A loop of nodes."""

    __slots__ = ("depth", "header", "parent")

    def __init__(self, header: Node, parent: Cycle | None) -> None:
        self.header = header
        self.parent = parent
        self.depth: int = parent.depth + 1 if parent else 1


class Node:
    """Straight-line operations; the last one leaves. `flows` says how often the edge to each successor is taken."""

    __slots__ = ("cycle", "flows", "frequency", "operations", "predecessors", "successors")

    def __init__(self, frequency: float, cycle: Cycle | None) -> None:
        self.frequency = frequency
        self.cycle = cycle
        self.operations: list[Operation] = []
        self.successors: list[Node] = []
        self.flows: list[float] = []
        self.predecessors: list[Node] = []

    @property
    def is_header(self) -> bool:
        return self.cycle is not None and self.cycle.header is self


class Procedure:
    """`nodes` are in reverse postorder. `constants` gives the value of each variable that is rebuilt, not reloaded."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.nodes: list[Node] = []
        self.constants: dict[int, int] = {}


def common_cycle(first: Cycle | None, second: Cycle | None) -> Cycle | None:
    while first and second and first is not second:
        if first.depth < second.depth:
            second = second.parent
        else:
            first = first.parent
    return first if second else None
