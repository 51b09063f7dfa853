"""The code between selection and assembly: operations on an unlimited number of variables, in a graph of blocks.

It is not in SSA form. No edge runs from a block with several successors to one with several predecessors, so code that
belongs on an edge always has a block to go in.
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


class MachineOperation:
    """One step from the operands `uses` to the variables `results`, which any one of `forms` carries out.

    Every form reads every variable in `uses`, but may ignore its literals. `variables` is `uses` without the literals.
    """

    __slots__ = ("callee", "cell", "forms", "kind", "results", "span", "uses", "variables")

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
        self.variables = [use for use in self.uses if use >= 0]
        self.results = tuple(results)
        self.span = span
        self.kind = kind
        self.cell = cell
        self.callee = ""  # of a call; for a return, the procedure that it leaves

    def works_on(self, variable: int) -> bool:
        """Whether the usual form wants `variable` in the accumulator."""
        form = self.forms[0]
        source = form.slots[form.accumulator].source if form.accumulator != NONE else NONE
        return source >= 0 and self.uses[source] == variable


class MachineLoop:
    """A loop of blocks."""

    __slots__ = ("depth", "header", "parent")

    def __init__(self, header: MachineBlock, parent: MachineLoop | None) -> None:
        self.header = header
        self.parent = parent
        self.depth: int = parent.depth + 1 if parent else 1


class MachineBlock:
    """Straight-line operations; the last one leaves. `flows` says how often the edge to each successor is taken."""

    __slots__ = ("flows", "frequency", "loop", "operations", "predecessors", "successors")

    def __init__(self, frequency: float, loop: MachineLoop | None) -> None:
        self.frequency = frequency
        self.loop = loop
        self.operations: list[MachineOperation] = []
        self.successors: list[MachineBlock] = []
        self.flows: list[float] = []
        self.predecessors: list[MachineBlock] = []

    @property
    def is_header(self) -> bool:
        return self.loop is not None and self.loop.header is self


class MachineProcedure:
    """`blocks` are in reverse postorder. `constants` gives the value of each variable that is rebuilt, not reloaded."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.blocks: list[MachineBlock] = []
        self.constants: dict[int, int] = {}


def common_loop(first: MachineLoop | None, second: MachineLoop | None) -> MachineLoop | None:
    while first and second and first is not second:
        if first.depth < second.depth:
            second = second.parent
        else:
            first = first.parent
    return first if second else None
