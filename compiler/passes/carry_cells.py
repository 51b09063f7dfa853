"""Carry what one trip of a loop loads or stores over to the next, in place of loading it again.

From each load the search goes backwards, looking for an access to the same cell. At a join the index is rewritten through the
phis, so `t[i - 1]` at the top of a trip is `t[i]` at the bottom of the one before. If every path has such an access, phis bring
the values together. One way in may lack it, and gets a load of its own: the way into the loop, or the way round it.
"""

from __future__ import annotations

from compiler.ir.algebra import Algebra
from compiler.ir.editing import incoming, replace_uses, split_edge
from compiler.ir.loops import Loop, LoopNest
from compiler.ir.nodes import Block, Function, Instruction, Type, Value
from compiler.ir.polynomials import Polynomial
from compiler.options import Options
from compiler.passes.loop_tools import Code, is_sure_to_run, may_touch, simple_loops, spare_registers

MAX_STEPS = 160  # of the search from one load
PROOF_STEPS = 20  # what one comparison of indexes is charged

Edge = tuple[Block, Block]


class _NotFound(Exception):
    pass


def carry_cells(function: Function, options: Options) -> bool:
    nest, loops, changed = simple_loops(function)
    loads = [each for block in nest.rank for each in block.body if each.op == "load"]
    if not loops or not loads:
        return changed
    algebra, local = Algebra(function), set(function.regions)
    spare = {loop: spare_registers(loop, options) for loop in loops}
    searches: list[_Search] = []
    replacements: dict[Instruction, Value] = {}
    for load in loads:
        search = _Search(load, algebra, nest, local)
        try:
            value = search.run()
        except _NotFound:
            continue
        crossed = [nest.innermost[block] for block, _ in search.phis if _is_header(block, nest)]
        # A carried value that is spilled costs a store besides the load that it was to save.
        if all(spare.get(loop, 0) > 0 for loop in crossed) and not (options.for_size and search.phis):
            for loop in crossed:
                spare[loop] -= 1
            searches.append(search)
            replacements[load] = value
    for search in searches:
        for (block, _), phi in search.phis.items():
            block.phis.append(phi)
    split: dict[Edge, Block] = {}
    for search in searches:
        for (source, target), code in search.added:
            if len(source.successors) > 1 and (source, target) not in split:
                split[source, target] = split_edge(function, source, target)
            split.get((source, target), source).body += code
    return replace_uses(function, replacements) or changed


def _is_header(block: Block, nest: LoopNest) -> bool:
    return block in nest.innermost and nest.innermost[block].header is block


class _Search:
    """Finds what one load yields. `phis` and the `added` code are not yet in the function."""

    def __init__(self, load: Instruction, algebra: Algebra, nest: LoopNest, local: set[Value]) -> None:
        self.local = local
        self.load, self.algebra, self.nest = load, algebra, nest
        self.home = algebra.homes[load]
        self.loop: Loop | None = nest.innermost.get(self.home)
        self.reference = load.args[0]
        self.phis: dict[tuple[Block, Polynomial], Instruction] = {}
        self.added: list[tuple[Edge, list[Instruction]]] = []
        self.steps = MAX_STEPS

    def run(self) -> Value:
        before = self.home.body[: self.home.body.index(self.load)]
        return self._find(self.algebra.form(self.load.args[1]), self.home, before, (self.home, None))

    def _find(
        self, index: Polynomial, block: Block, before: list[Instruction], place: tuple[Block, Block | None]
    ) -> Value:
        """What the cell holds after the instructions `before` in `block`. What is known at `place` may be used."""
        algebra = self.algebra
        while True:
            variables = index.variables
            for instruction in reversed(before):
                self.steps -= 1
                if (value := self._supplied(instruction, index, place)) is not None:
                    return value
                if self.steps < 0 or algebra.numbers[instruction] in variables:
                    raise _NotFound
            sources = algebra.dominators.predecessors[block]
            self.steps -= 2
            if not sources or self.steps < 0:
                raise _NotFound
            if len(sources) > 1 or block.phis:
                return self._join(index, block)
            block = sources[0]
            before = block.body

    def _supplied(self, instruction: Instruction, index: Polynomial, place: tuple[Block, Block | None]) -> Value | None:
        """The cell's value if this instruction tells it, and None if it leaves the cell alone."""
        op, args = instruction.op, instruction.args
        if op == "call" and may_touch(instruction, self.reference, self.local):
            raise _NotFound
        if op == "load" and args[0] is self.reference:
            return instruction if self.algebra.form(args[1]) == index else None
        if op != "store" or not may_touch(instruction, self.reference, self.local):
            return None
        self.steps -= PROOF_STEPS
        same = self.algebra.same(self.algebra.form(args[1]), index, *place)
        if same is None or (same and args[0] is not self.reference):
            raise _NotFound
        return args[2] if same else None

    def _join(self, index: Polynomial, block: Block) -> Value:
        if (block, index) in self.phis:
            return self.phis[block, index]
        is_header = _is_header(block, self.nest)
        if is_header and (self.loop is None or block is not self.loop.header):
            raise _NotFound  # the value would take a register all through another loop
        if is_header and any(other is block for other, _ in self.phis):
            raise _NotFound  # it comes from further back than the last trip
        algebra = self.algebra
        sources = algebra.dominators.predecessors[block]
        phi = self.phis[block, index] = Instruction("phi", (), Type.NAT, span=self.load.span, blocks=sources)
        for source in sources:
            arriving = index.substitute(
                {algebra.numbers[each]: algebra.form(incoming(each, source)) for each in block.phis}
            )
            if is_header and self.loop and source not in self.loop:
                if not is_sure_to_run(self.home, self.loop, algebra.dominators):
                    raise _NotFound
                phi.args.append(self._load_on((source, block), arriving))
            elif block is self.home and not is_header:
                phi.args.append(self._find_or_load((source, block), arriving))
            else:
                phi.args.append(self._find(arriving, source, source.body, (source, block)))
        return phi

    def _find_or_load(self, edge: Edge, index: Polynomial) -> Value:
        """On an edge into the load's own block, a load costs no more than it did."""
        phis, added, steps = dict(self.phis), [*self.added], self.steps
        try:
            return self._find(index, edge[0], edge[0].body, edge)
        except _NotFound:
            if any(target is self.home for (_, target), _ in added) or self.nest.depth(edge[0]) > self.nest.depth(
                edge[1]
            ):
                raise
            self.phis, self.added, self.steps = phis, added, steps
            return self._load_on(edge, index)

    def _load_on(self, edge: Edge, index: Polynomial) -> Value:
        if index.degree > 1:
            raise _NotFound
        code = Code(self.load.span)
        load = Instruction("load", (self.reference, code.polynomial(index, self.algebra.values)), Type.NAT)
        load.span = self.load.span
        self.added.append((edge, [*code.instructions, load]))
        return load
