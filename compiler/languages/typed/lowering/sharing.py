"""Find the writes to a struct or an array that could be seen through another variable.

A *holder* is a variable, or a value on its way to one. The analysis runs forward through a function with the set of
`Link`s between live holders that may reach a common object. A holder is linked to itself when it may reach one object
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
from compiler.languages.typed.lowering.objects import Objects
from compiler.languages.typed.types import ArrayType, StructType, Type
from machine.support.graph import postorder

MAX_LINKS = 30  # of one holder; past this a read of it is simply copied, so that the analysis stays linear


class Origin(NamedTuple):
    input: int | Region  # the position of a parameter, or a global


Holder = Value | Origin


class Link(NamedTuple):
    """`holder` and `other` may share objects of the `types`, a set of bits. Links are kept in both directions."""

    holder: Holder
    other: Holder
    blame: Instruction | Origin
    is_direct: bool  # whether the blamed read took the one from the other, rather than from a third
    types: int


class Summary:
    """The globals that a function uses, the types it may write in each input, and what its result may share."""

    def __init__(self) -> None:
        self.globals: dict[Region, None] = {}
        self.writes: dict[int | Region, int] = {}
        self.returns: set[int | Region] = set()

    def add(self, other: Summary) -> bool:
        before = dict(self.writes), len(self.returns)
        for input, types in other.writes.items():
            self.writes[input] = self.writes.get(input, 0) | types
        self.returns |= other.returns
        return before != (self.writes, len(self.returns))


class Facts:
    """What is known of the whole program. Only types that some assignment writes into have a bit."""

    def __init__(self, module: Module, objects: Objects) -> None:
        self.objects = objects
        self.globals = set(module.regions)
        self.summaries = {name: Summary() for name in module.functions}
        self.copied: set[Instruction] = set()
        written = dict.fromkeys(type for _, type in objects.writes.values())
        self.bits = {type: 1 << position for position, type in enumerate(written)}
        self._inside: dict[Type, int] = {}
        self._reached: dict[object, int] = {
            holder: self.bits.get(type, 0) | self.written_inside(type) for holder, type in objects.types.items()
        }
        # The reads that lead to an argument which is handed over.
        self.handed_over: set[Value] = set()
        for value, _ in objects.handed_over.values():
            while isinstance(value, Instruction):
                self.handed_over.add(value)
                value = value.args[0]

    def written_inside(self, type: Type) -> int:
        """The written types among the parts of a `type`, at any depth."""
        if type not in self._inside:
            self._inside[type] = sum(self.bits.get(part, 0) for part in postorder(_parts(type), _parts))
        return self._inside[type]

    def written_in(self, holder: object) -> int:
        """The written types that a holder can reach; 0 if it needs no watching."""
        return self._reached.get(holder, 0)


def _parts(type: Type) -> list[Type]:
    if isinstance(type, StructType):
        return [part for _, part in type.fields]
    return [type.element] if isinstance(type, ArrayType) else []


def _add_links(links: dict[Holder, frozenset[Link]], more: dict[Holder, frozenset[Link]]) -> bool:
    grown = False
    for holder, new in more.items():
        old = links.get(holder, frozenset())
        if new is not old and not new <= old:
            links[holder], grown = old | new if old else new, True
    return grown


class Sharing:
    """The analysis of one function, given the copies so far. It yields the reads to blame, and a summary."""

    def __init__(self, function: Function, facts: Facts) -> None:
        self.facts = facts
        self.globals = [] if function.name == Module.MAIN else list(facts.summaries[function.name].globals)
        self.blamed_directly: set[Instruction] = set()
        self.blamed_indirectly: set[Instruction] = set()
        self.summary = Summary()
        self.links: dict[Holder, frozenset[Link]] = {}  # by their `holder`
        self._bits: dict[Holder, int] = {}
        order = graph.reverse_postorder(function)
        live_in, steps = self._liveness(order)

        inputs: list[tuple[int | Region, Value]] = [*enumerate(function.parameters)]
        inputs += [(region, region) for region in self.globals]
        for input, holder in inputs:
            self._link(holder, Origin(input), Origin(input), False, facts.written_in(holder))
        at_start = {order[0]: self.links}
        stale = {order[0]}
        while stale:
            for block in order:
                if block not in stale:
                    continue
                stale.remove(block)
                self.links = dict(at_start[block])
                self._forget(list(self.links), live_in[block])
                for instruction, live in steps[block]:
                    self._step(instruction, live)
                    self._forget([instruction, *instruction.args, *self._hidden_uses(instruction)], live)
                for successor in block.successors:
                    is_new = successor not in at_start
                    if _add_links(at_start.setdefault(successor, {}), self.links) or is_new:
                        stale.add(successor)

    # Liveness

    def _set_of(self, holders: Iterable[Value]) -> int:
        result = 0
        for holder in holders:
            if holder not in self._bits and self.facts.written_in(holder):
                self._bits[holder] = 1 << len(self._bits)
            result |= self._bits.get(holder, 0)
        return result

    def _defines_and_uses(self, instruction: Instruction) -> tuple[int, int]:
        if instruction.op == "store":
            return self._set_of(instruction.args[:1]), self._set_of(instruction.args[2:])
        return self._set_of([instruction]), self._set_of([*instruction.args, *self._hidden_uses(instruction)])

    def _hidden_uses(self, instruction: Instruction) -> Iterable[Region]:
        if instruction in self.facts.objects.writes:
            return [self.facts.objects.writes[instruction][0]]
        if instruction.op == "call":
            return self.facts.summaries[str(instruction.attribute)].globals
        return self.globals if instruction.op == "return" else []

    def _liveness(self, order: list[Block]) -> tuple[dict[Block, int], dict[Block, list[tuple[Instruction, int]]]]:
        """What is live into each block; and its instructions that concern a holder, with what is live after each."""
        effects = {
            block: [
                (each, *sets) for each in reversed(block.instructions()) if any(sets := self._defines_and_uses(each))
            ]
            for block in order
        }
        live_in = dict.fromkeys(order, 0)
        steps: dict[Block, list[tuple[Instruction, int]]] = {}
        changed = True
        while changed:
            changed = False
            for block in reversed(order):
                live, steps[block] = 0, []
                for successor in block.successors:
                    live |= live_in[successor]
                for instruction, defines, uses in effects[block]:
                    steps[block].append((instruction, live))
                    live = live & ~defines | uses
                steps[block].reverse()
                changed |= live != live_in[block]
                live_in[block] = live
        return live_in, steps

    def _is_live(self, holder: Holder, live: int) -> bool:
        return isinstance(holder, Origin) or bool(live & self._bits.get(holder, 0))

    def _forget(self, holders: list[Holder], live: int) -> None:
        """Drop the links of those that are dead."""
        for holder in holders:
            if holder in self.links and not self._is_live(holder, live):
                for link in self.links[holder]:
                    self._unlink(link)
                del self.links[holder]

    # What instructions do

    def _step(self, instruction: Instruction, live: int) -> None:
        facts, args = self.facts, instruction.args
        match instruction.op:
            case "load" | "get" | "get_field":
                self._read(instruction, args[:1])
            case "store":
                self._put(args[2], args[0], live & ~self._set_of(args[:1]))
            case "set" | "set_field":
                variable, type = facts.objects.writes[instruction]
                self._write(variable, facts.bits[type], live | self._set_of([variable, args[2]]))
                self._put(args[2], variable, live)
            case "array" | "struct":
                for part in args:
                    self._put(part, instruction, live)
            case "fill" if instruction not in facts.copied:
                self._put(args[1], instruction, live)
                self._link(instruction, instruction, instruction, True, facts.written_in(args[1]))
            case "call":
                self._call(instruction, live)
            case "return" if args:
                self._return(args[0])

    def _links_of(self, holder: Holder) -> frozenset[Link]:
        return self.links.get(holder, frozenset())

    def _link(self, holder: Holder, other: Holder, blame: Instruction | Origin, is_direct: bool, types: int) -> None:
        for ends in ((holder, other), (other, holder)) if types else ():
            self.links[ends[0]] = self._links_of(ends[0]) | {Link(*ends, blame, is_direct, types)}

    def _unlink(self, link: Link) -> None:
        for each in (link, link._replace(holder=link.other, other=link.holder)):
            self.links[each.holder] = self._links_of(each.holder) - {each}

    def _read(self, result: Instruction, sources: list[Value]) -> None:
        """`result` is one of the sources or a part of one, or is made of such."""
        facts = self.facts
        types = facts.written_in(result)
        if not types or result in facts.copied:
            return
        if any(len(self._links_of(source)) > MAX_LINKS for source in sources):
            self.blamed_directly.add(result)
            return
        for source, links in [(source, self._links_of(source)) for source in sources]:
            assert isinstance(source, Instruction | Region)
            # To copy a part is cheaper than to copy the whole; but the whole is best copied early, outside any loop.
            keeps_blame = facts.objects.types[source] == facts.objects.types[result] or result in facts.handed_over
            self._link(result, source, result, True, types & facts.written_in(source))
            for _, other, blame, is_direct, shared in links:
                is_same_read = blame is source and is_direct and other is not source
                label = blame if keeps_blame and not is_same_read else result, is_same_read, shared & types
                self._link(result, other, *label)
                if other in sources:
                    self._link(result, result, *label)

    def _put(self, value: Value, holder: Value, live: int) -> None:
        """`holder` takes `value`, as its whole or as a part."""
        if holder in self.facts.globals:
            self._write(value, self.facts.written_in(value), live | self._set_of([value]))
        for _, other, blame, is_direct, types in self._links_of(value):
            self._link(holder, holder if other is value else other, blame, is_direct, types)

    def _write(self, holder: Value, types: int, live: int) -> None:
        for link in self._links_of(holder):
            if link.types & types and self._is_live(link.other, live):
                self._blame(link, types)

    def _blame(self, link: Link, types: int) -> None:
        if isinstance(link.blame, Origin):
            self.summary.writes[link.blame.input] = self.summary.writes.get(link.blame.input, 0) | link.types & types
        else:
            (self.blamed_directly if link.is_direct else self.blamed_indirectly).add(link.blame)

    def _call(self, call: Instruction, live: int) -> None:
        summary = self.facts.summaries[str(call.attribute)]
        argument, variable = self.facts.objects.handed_over.get(call, (None, None))
        if argument and variable and variable not in summary.globals and isinstance(argument, Instruction):
            self._unlink(Link(argument, variable, argument, True, self.facts.written_in(argument)))
        during = live | self._set_of([*call.args, *summary.globals])
        for input, types in summary.writes.items():
            self._write(call.args[input] if isinstance(input, int) else input, types, during)
        self._read(call, [call.args[input] if isinstance(input, int) else input for input in summary.returns])

    def _return(self, value: Value) -> None:
        for link in self._links_of(value):
            if link.other is value:
                self._blame(link, link.types)
            elif isinstance(link.other, Origin):
                self.summary.returns.add(link.other.input)
            elif isinstance(link.other, Region) and link.other in self.facts.globals:
                self.summary.returns.add(link.other)
