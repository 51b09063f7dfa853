"""Find the writes to a struct or an array that could be seen through another variable.

A *holder* is a variable, or a value on its way to one. The analysis runs forward through a function with the set of
*links* between live holders that may reach a common object. A holder is linked to itself when it may reach one object
in two ways, as after `a[i] = a[j]`. Each link blames a read: a copy there would undo it. Writing through a holder is a
conflict with each of its links that covers the type written.

What the caller passed, and what each global held on entry, has an `Origin`: a holder that stays live to the end. A
conflict with it is the caller's to resolve, since only the caller knows whether it still needs the value. Three rules
keep functions independent otherwise: a result has no link to itself, a global has none to itself or to another global,
and the arguments of a call all stay live during it.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from compiler.ir import graph
from compiler.ir.nodes import Block, Function, Instruction, Module, Region, Value
from compiler.languages.typed.lowering.summaries import Summary, WholeProgram
from compiler.visitor import InstructionVisitor
from machine.support.liveness import solve_liveness

MAX_LINKS = 30  # of one holder or result; past this it is simply copied, so that the analysis stays linear


class Origin(NamedTuple):
    input: int | Region  # the position of a parameter, or a global


Holder = Value | Origin


class SharingLink(NamedTuple):
    """`holder` and `other` may share objects of the `types`, a set of bits. Links are kept in both directions."""

    holder: Holder
    other: Holder
    blame: Instruction | Origin
    is_direct: bool  # whether the blamed read took the one from the other, rather than from a third
    types: int


class _LiveStep(NamedTuple):
    instruction: Instruction
    uses: int
    live_after: int


def _add_links(links: dict[Holder, frozenset[SharingLink]], more: dict[Holder, frozenset[SharingLink]]) -> bool:
    """Add `more` to `links`, and tell whether any were new."""
    grown = False
    for holder, new in more.items():
        old = links.get(holder, frozenset())
        if new is not old and not new <= old:
            links[holder] = old | new if old else new
            grown = True
    return grown


class Sharing(InstructionVisitor[None]):
    """The analysis of one function, given the copies so far. It yields the reads to blame, and a summary."""

    def __init__(self, function: Function, program: WholeProgram) -> None:
        self.program = program
        self.globals = 0 if function.name == Module.MAIN else program.summaries[function.name].globals
        self.blamed_directly: set[Instruction] = set()
        self.blamed_indirectly: set[Instruction] = set()
        self.summary = Summary()
        self.links: dict[Holder, frozenset[SharingLink]] = {}  # by their `holder`
        self.live = 0  # the holders that are live after the instruction being visited
        self._local_bits: dict[Holder, int] = {}
        self._all_globals = (1 << len(program.global_bits)) - 1
        self._followed_writes = 0  # to globals that have links here; any other write of a callee is simply ours too
        for position, parameter in enumerate(function.parameters):
            self._link_to_origin(parameter, Origin(position))
        for region in program.globals_in(self.globals & self._globals_to_follow(function)):
            self._link_to_origin(region, Origin(region))
            self._followed_writes |= program.writes_to(region)
        self._run(graph.reverse_postorder(function))

    def _globals_to_follow(self, function: Function) -> int:
        """Those that the function names, or may get from a call. No other can become linked to anything here."""
        bits = named_globals(function, self.program)
        for call in graph.calls(function):
            for source in self._callee(call).returns:
                bits |= self.program.global_bits.get(source, 0)
        return bits

    def _link_to_origin(self, holder: Value, origin: Origin) -> None:
        self._link(holder, origin, origin, False, self.program.written_in(holder))

    def _callee(self, call: Instruction) -> Summary:
        return self.program.summaries[str(call.attribute)]

    def _run(self, order: list[Block]) -> None:
        live_in, steps = self._liveness(order)
        at_start = {order[0]: self.links}
        stale = {order[0]}
        while stale:
            for block in order:
                if block not in stale:
                    continue
                stale.remove(block)
                self.links = dict(at_start[block])
                self._forget(list(self.links), live_in[block])
                for instruction, uses, live_after in steps[block]:
                    self.live = live_after
                    self.visit(instruction)
                    touched: list[Holder] = [instruction, *instruction.args, *self._written_variable(instruction)]
                    self._forget([*touched, *self._linked_globals(uses & ~self.live & self._all_globals)], self.live)
                for successor in block.successors:
                    is_new = successor not in at_start
                    if _add_links(at_start.setdefault(successor, {}), self.links) or is_new:
                        stale.add(successor)

    # Liveness. A set of holders is an integer, in which the globals have the lowest bits.

    def _bit(self, holder: Holder) -> int:
        """0 for a holder that needs no watching."""
        if not self.program.written_in(holder):
            return 0
        global_bits, local_bits = self.program.global_bits, self._local_bits
        if holder in global_bits:
            return global_bits[holder]
        if holder not in local_bits:
            local_bits[holder] = 1 << len(global_bits) + len(local_bits)
        return local_bits[holder]

    def _set_of(self, holders: Iterable[Value]) -> int:
        result = 0
        for holder in holders:
            if holder in self.program.objects.types:
                result |= self._bit(holder)
        return result

    def _written_variable(self, instruction: Instruction) -> list[Region]:
        write = self.program.objects.writes.get(instruction)
        return [write[0]] if write else []

    def _defines_and_uses(self, instruction: Instruction) -> tuple[int, int]:
        if instruction.op == "store":
            return self._bit(instruction.args[0]), self._bit(instruction.args[2])
        uses = self._set_of(instruction.args)
        if instruction.op == "call":
            uses |= self._callee(instruction).globals
        elif instruction.op == "return":
            uses |= self.globals
        elif instruction.op in ("set", "set_field"):
            uses |= self._set_of(self._written_variable(instruction))
        return self._bit(instruction), uses

    def _liveness(self, order: list[Block]) -> tuple[dict[Block, int], dict[Block, list[_LiveStep]]]:
        """What is live into each block, and the steps of those instructions in it that concern a holder."""
        effects: dict[Block, list[tuple[Instruction, int, int]]] = {block: [] for block in order}
        for block in order:
            for instruction in block.instructions():
                defines, uses = self._defines_and_uses(instruction)
                if defines or uses:
                    effects[block].append((instruction, defines, uses))
        steps: dict[Block, list[_LiveStep]] = {}

        def live_before(block: Block, live: int) -> int:
            backwards = []
            for instruction, defines, uses in reversed(effects[block]):
                backwards.append(_LiveStep(instruction, uses, live))
                live = live & ~defines | uses
            steps[block] = backwards[::-1]
            return live

        live_in, _ = solve_liveness(order, lambda block: block.successors, live_before, 0)
        return live_in, steps

    def _is_live(self, holder: Holder, live: int) -> bool:
        return isinstance(holder, Origin) or bool(live & self._bit(holder))

    def _forget(self, holders: list[Holder], live: int) -> None:
        """Drop the links of those that are dead."""
        for holder in holders:
            if holder in self.links and not self._is_live(holder, live):
                for link in self.links[holder]:
                    self._unlink(link)

    # What instructions do

    def visit_load(self, read: Instruction) -> None:
        self._read(read, read.args[:1])

    visit_get = visit_get_field = visit_load

    def visit_store(self, store: Instruction) -> None:
        variable, _, value = store.args
        self._put(value, variable, self.live & ~self._bit(variable))

    def visit_set(self, write: Instruction) -> None:
        variable, type = self.program.objects.writes[write]
        value = write.args[2]
        self._write(variable, self.program.type_bits[type], self.live | self._set_of([variable, value]))
        self._put(value, variable, self.live)

    visit_set_field = visit_set

    def visit_array(self, whole: Instruction) -> None:
        for part in whole.args:
            self._put(part, whole, self.live)

    visit_struct = visit_array

    def visit_fill(self, fill: Instruction) -> None:
        if fill not in self.program.copied:
            element = fill.args[1]
            self._put(element, fill, self.live)
            self._link(fill, fill, fill, True, self.program.written_in(element))

    def visit_call(self, call: Instruction) -> None:
        program, callee = self.program, self._callee(call)
        argument, variable = program.objects.handed_over.get(call, (None, None))
        if isinstance(argument, Instruction) and variable and not self._bit(variable) & callee.globals:
            self._unlink(SharingLink(argument, variable, argument, True, program.written_in(argument)))
        during = self.live | self._set_of(call.args) | callee.globals
        for position, types in callee.parameter_writes.items():
            self._write(call.args[position], types, during)
        if callee.global_writes:
            self.summary.global_writes |= callee.global_writes & ~self._followed_writes
            for region in self._linked_globals(callee.globals):
                self._write(region, program.types_written(region, callee.global_writes), during)
        self._read(call, [call.args[source] if isinstance(source, int) else source for source in callee.returns])

    def visit_return(self, exit: Instruction) -> None:
        for value in exit.args:
            for link in self._links_of(value):
                if link.other is value:
                    self._blame(link, link.types)
                elif isinstance(link.other, Origin):
                    self.summary.returns.add(link.other.input)
                elif isinstance(link.other, Region) and link.other in self.program.global_bits:
                    self.summary.returns.add(link.other)

    def visit_other(self, instruction: Instruction) -> None:
        """It neither writes an object nor yields one that is shared."""

    # Links

    def _linked_globals(self, among: int) -> list[Region]:
        """Either set may be large, so the smaller is searched."""
        if among.bit_count() < len(self.links):
            return [region for region in self.program.globals_in(among) if region in self.links]
        return [holder for holder in self.links if isinstance(holder, Region) and self._bit(holder) & among]

    def _links_of(self, holder: Holder) -> frozenset[SharingLink]:
        return self.links.get(holder, frozenset())

    def _link(self, holder: Holder, other: Holder, blame: Instruction | Origin, is_direct: bool, types: int) -> None:
        if types:
            for near, far in ((holder, other), (other, holder)):
                self.links[near] = self._links_of(near) | {SharingLink(near, far, blame, is_direct, types)}

    def _unlink(self, link: SharingLink) -> None:
        for each in (link, link._replace(holder=link.other, other=link.holder)):
            if rest := self._links_of(each.holder) - {each}:
                self.links[each.holder] = rest
            else:
                self.links.pop(each.holder, None)

    def _read(self, result: Instruction, sources: list[Value]) -> None:
        """`result` is one of the sources or a part of one, or is made of such."""
        program = self.program
        types = program.written_in(result)
        if not types or result in program.copied:
            return
        if len(sources) > MAX_LINKS or any(len(self._links_of(source)) > MAX_LINKS for source in sources):
            self.blamed_directly.add(result)
            return
        for source, links in [(source, self._links_of(source)) for source in sources]:
            assert isinstance(source, Instruction | Region)
            # To copy a part is cheaper than to copy the whole; but the whole is best copied early, outside any loop.
            keeps_blame = (
                program.objects.types[source] == program.objects.types[result] or result in program.handed_over
            )
            self._link(result, source, result, True, types & program.written_in(source))
            for _, other, blame, is_direct, shared in links:
                is_same_read = blame is source and is_direct and other is not source
                blamed = blame if keeps_blame and not is_same_read else result
                self._link(result, other, blamed, is_same_read, shared & types)
                if other in sources:
                    self._link(result, result, blamed, is_same_read, shared & types)

    def _put(self, value: Value, holder: Value, live: int) -> None:
        """`holder` takes `value`, as its whole or as a part."""
        if holder in self.program.global_bits:
            self._write(value, self.program.written_in(value), live | self._bit(value))
        for _, other, blame, is_direct, types in self._links_of(value):
            self._link(holder, holder if other is value else other, blame, is_direct, types)

    def _write(self, holder: Value, types: int, live: int) -> None:
        for link in self._links_of(holder):
            if link.types & types and self._is_live(link.other, live):
                self._blame(link, types)

    def _blame(self, link: SharingLink, types: int) -> None:
        blame, written = link.blame, link.types & types
        if isinstance(blame, Instruction):
            (self.blamed_directly if link.is_direct else self.blamed_indirectly).add(blame)
        elif isinstance(blame.input, Region):
            self.summary.global_writes |= self.program.global_write(blame.input, written)
        else:
            self.summary.parameter_writes[blame.input] = self.summary.parameter_writes.get(blame.input, 0) | written


def named_globals(function: Function, program: WholeProgram) -> int:
    """The globals that the function itself loads or stores."""
    bits = 0
    for instruction in function.instructions():
        if instruction.op in ("load", "store"):
            bits |= program.global_bits.get(instruction.args[0], 0)
    return bits
