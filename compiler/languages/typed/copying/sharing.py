"""Find the writes to a struct or an array that could be seen through another variable.

The analysis runs forward through a function with the set of *links* between live places that may reach a common
object. A holder is linked to itself when it may reach one object in two ways, as after `a[i] = a[j]`. Each link blames
a read: a copy there would undo it. A write into a place conflicts with each link that covers it and the type written.

A conflict with an `Origin` is the caller's to resolve, since only the caller knows whether it still needs the value.
Three rules keep functions independent otherwise: a result has no link to itself, a global has none to itself or to
another global, and the arguments of a call all stay live during it.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable

from compiler.ir import graph
from compiler.ir.nodes import Instruction, Region, Value
from compiler.languages.typed.copying.links import Holder, Links, Origin, SharingLink
from compiler.languages.typed.copying.liveness import PlaceLiveness, without_computed_indexes
from compiler.languages.typed.copying.places import ANY, HolderPlace, Path, may_contain, may_overlap, starts_with
from compiler.languages.typed.copying.summaries import PartWrite, Summary, WholeProgram, named_globals
from compiler.visitor import InstructionVisitor

MAX_LINKS = 30  # of one holder or result; past this it is simply copied, so that the analysis stays linear


class Sharing(InstructionVisitor[None]):
    """The analysis of one function, given the copies so far. It yields what is to blame, and a summary."""

    def __init__(self, liveness: PlaceLiveness) -> None:
        function, program = liveness.function, liveness.program
        self.program = program
        self.liveness = liveness
        self.accesses = liveness.accesses
        self.blamed_resizings: set[Instruction] = set()  # their operand is still needed where it was read from
        self.blamed_directly: set[Instruction] = set()
        self.blamed_indirectly: set[Instruction] = set()
        self.summary = Summary()
        self.links = Links()
        self.live = 0  # the places that are live after the instruction being visited
        self._block_of = {step.instruction: block for block, steps in liveness.steps.items() for step in steps}
        self._compared: set[HolderPlace] = set()  # the places on which some link has depended
        self._followed_writes = 0  # to globals that have links here; any other write of a callee is simply ours too
        for position, parameter in enumerate(function.parameters):
            self._link_to_origin(parameter, Origin(position))
        for region in program.globals_in(liveness.globals & self._globals_to_follow(program)):
            self._link_to_origin(region, Origin(region))
            self._followed_writes |= program.writes_to(region)
        self._run()

    def _globals_to_follow(self, program: WholeProgram) -> int:
        """Those that the function names, or may get from a call. No other can become linked to anything here."""
        bits = named_globals(self.liveness.function, program)
        for call in graph.calls(self.liveness.function):
            for source in self._callee(call).returns | self._callee(call).takes:
                bits |= program.global_bits.get(source, 0)
        return bits

    def _link_to_origin(self, holder: Value, origin: Origin) -> None:
        self.links.add(SharingLink(holder, (), origin, (), origin, False, self.program.written_in(holder)))

    def _callee(self, call: Instruction) -> Summary:
        return self.program.summaries[str(call.attribute)]

    def _run(self) -> None:
        liveness = self.liveness
        at_start = {liveness.order[0]: self.links}
        stale = {liveness.order[0]}
        while stale:
            for block in liveness.order:
                if block not in stale:
                    continue
                stale.remove(block)
                self.links = Links(at_start[block])
                self._forget(list(self.links.by_holder), liveness.live_in[block])
                for instruction, _, uses, renamed in liveness.steps[block]:
                    self.live = liveness.live_after[instruction]
                    self._take(instruction, uses, renamed)
                for successor in block.successors:
                    is_new = successor not in at_start
                    if at_start.setdefault(successor, Links()).merge(self.links) or is_new:
                        stale.add(successor)

    def _take(self, instruction: Instruction, uses: int, renamed: tuple[HolderPlace, ...]) -> None:
        self.visit(instruction)
        for place in renamed:
            self._lose_index(place)
        if not self._compared.isdisjoint(renamed):
            self._lose_conditions(renamed)
        access = self.accesses.reads.get(instruction) or self.accesses.writes.get(instruction)
        touched: list[Holder] = [instruction, *instruction.args]
        if access:
            touched.append(access.holder)
        elif instruction.op == "call":
            touched += self._linked_globals(uses & self.program.all_globals)
        self._forget(touched, self.live)

    def _is_live(self, holder: Holder, path: Path, live: int) -> bool:
        return isinstance(holder, Origin) or bool(live & self.liveness.bit(holder, path))

    def _forget(self, holders: list[Holder], live: int) -> None:
        """Drop the links of their places that are dead."""
        for holder in holders:
            if not isinstance(holder, Origin):
                for link in self.links.of(holder):
                    if not self._is_live(holder, link.path, live):
                        self.links.remove(link)

    def _lose_index(self, place: HolderPlace) -> None:
        """The links at this place are now to some element or other."""
        depth = len(place.path)
        while link := next((each for each in self.links.of(place.holder) if each.path[:depth] == place.path), None):
            self.links.remove(link)
            self.links.add(link._replace(path=without_computed_indexes(link.path)))

    def _lose_conditions(self, renamed: tuple[HolderPlace, ...]) -> None:
        for links in list(self.links.by_holder.values()):
            for link in links:
                if not link.only_if_same.isdisjoint(renamed):
                    self.links.remove(link)
                    self.links.add(link._replace(only_if_same=frozenset()))

    def _with(self, values: Iterable[Value]) -> int:
        """What is live after this instruction, and these of its operands."""
        live = self.live
        for value in values:
            live |= self.liveness.bit(value)
        return live

    # What instructions do

    def visit_load(self, read: Instruction) -> None:
        self._read(read, [self.accesses.reads[read]])

    visit_get = visit_get_field = visit_load

    def visit_store(self, store: Instruction) -> None:
        variable, _, value = store.args
        self._put(value, HolderPlace(variable), self.live & ~self.liveness.whole(variable))

    def visit_set(self, write: Instruction) -> None:
        place, value = self.accesses.writes[write], write.args[2]
        types = self.program.type_bits[self.program.objects.writes[write]]
        self._blame_all(self._conflicts(place.holder, types, self._with([value]), place.path[:-1]), types)
        for link in self.links.of(value):
            if self._is_overwritten(link, place):
                self.links.remove(link)
        self._put(value, place, self.live)

    visit_set_field = visit_set

    def _is_overwritten(self, link: SharingLink, written: HolderPlace) -> bool:
        """The last write of a swap: the value is at `a[i]` too only if that is `a[j]`, where it is now put."""
        if link.other is not written.holder or written not in link.only_if_same:
            return False
        return any(starts_with(link.other_path, place.path) for place in link.only_if_same)

    def visit_array(self, whole: Instruction) -> None:
        for position, part in enumerate(whole.args):
            self._put(part, HolderPlace(whole, (position if whole.op == "struct" else ANY,)), self.live)

    visit_struct = visit_array

    def visit_fill(self, fill: Instruction) -> None:
        if fill not in self.program.copied:
            element = fill.args[1]
            self._put(element, HolderPlace(fill, (ANY,)), self.live)
            self.links.add(SharingLink(fill, (ANY,), fill, (ANY,), fill, True, self.program.written_in(element)))

    def visit_shrink(self, result: Instruction) -> None:
        program, array = self.program, result.args[0]
        if result in program.resized_apart:
            if result not in program.copied:
                self._take_elements(result, array, blame=result)
            return
        if result in program.objects.optional:
            self._offer_to_give_way(result)
        types = program.type_bits[program.objects.writes[result]]
        conflicts = self._conflicts(array, types, self._with(result.args[1:]), ())
        if any(link.blame is array for link in conflicts):
            self.blamed_resizings.add(result)
        self._blame_all(conflicts, types)
        self._inherit(result, array, lambda path: (ANY, *path[1:]) if path else ())

    def _offer_to_give_way(self, shrink: Instruction) -> None:
        """Rather than have anyone copy the array, here or in a caller, make a new one of the elements that are kept."""
        array = shrink.args[0]
        types = self.program.type_bits[self.program.objects.writes[shrink]]
        for link in self._conflicts(array, types, self.live, ()):
            if isinstance(link.blame, Origin):
                self.links.remove(link)
                self.links.add(link._replace(blame=link.blame._replace(part=shrink)))
            else:
                self.blamed_resizings.add(shrink)

    def visit_append(self, result: Instruction) -> None:
        self.visit_shrink(result)
        if result not in self.program.copied:
            self._put(result.args[1], HolderPlace(result, (ANY,)), self.live)

    def visit_extend(self, result: Instruction) -> None:
        self.visit_shrink(result)
        if result not in self.program.copied:
            self._take_elements(result, result.args[1], blame=None)

    def visit_call(self, call: Instruction) -> None:
        if call in self.accesses.reads:
            self.visit_load(call)
            return
        program, callee = self.program, self._callee(call)
        during = self._with(call.args) | self.liveness.used_by(callee)
        for position, types in callee.parameter_writes.items():
            self._blame_all(self._conflicts(call.args[position], types, during), types)
        for write in callee.part_writes:
            if write.read not in program.copied and write.read not in program.resized_apart:
                self._write_part(call.args[write.position], write, during)
        if callee.global_writes:
            self.summary.global_writes |= callee.global_writes & ~self._followed_writes
            for region in self._linked_globals(callee.globals):
                types = program.types_written(region, callee.global_writes)
                self._blame_all(self._conflicts(region, types, during), types)
        sources = [call.args[source] if isinstance(source, int) else source for source in callee.returns | callee.takes]
        self._read(call, [HolderPlace(source) for source in sources], left=callee.takes - callee.returns)

    def visit_return(self, exit: Instruction) -> None:
        for value in exit.args:
            for link in self.links.of(value):
                if link.other is value:
                    self._blame(link.blame, link.is_direct, link.types)
                elif isinstance(link.other, Origin) and isinstance(link.other.input, Region):
                    self.summary.takes.add(link.other.input)
                elif isinstance(link.other, Origin):
                    self.summary.returns.add(link.other.input)
                elif isinstance(link.other, Region) and link.other in self.program.global_bits:
                    self.summary.returns.add(link.other)

    def visit_other(self, instruction: Instruction) -> None:
        """It neither writes an object nor yields one that is shared."""

    # New links

    def _linked_globals(self, among: int) -> list[Region]:
        """Either set may be large, so the smaller is searched."""
        linked, bits = self.links.by_holder, self.program.global_bits
        if among.bit_count() < len(linked):
            return [region for region in self.program.globals_in(among) if region in linked]
        return [holder for holder in linked if isinstance(holder, Region) and bits.get(holder, 0) & among]

    def _read(self, result: Instruction, sources: list[HolderPlace], left: Container[object] = ()) -> None:
        """`result` is what one of the places holds; the result of a call may be any part of them, or made of such.

        It is no longer in the holders that it has `left`.
        """
        program = self.program
        types = program.written_in(result)
        if not types or result in program.copied:
            return
        holders = [source.holder for source in sources]
        if len(sources) > MAX_LINKS or any(len(self.links.of(holder)) > MAX_LINKS for holder in holders):
            self.blamed_directly.add(result)
            return
        for (holder, path), links in [(source, self.links.of(source.holder)) for source in sources]:
            own_types = types & program.written_in(holder)
            if holder not in left:
                self.links.add(
                    SharingLink(result, (), holder, self.liveness.shorten(holder, path), result, True, own_types)
                )
            for link in links:
                if not may_overlap(link.path, path):
                    continue
                is_same_read = link.blame is holder and link.is_direct and link.other is not holder
                blame = result if is_same_read else self._cheaper_blame(result, holder, link.blame)
                within = () if result.op == "call" else without_computed_indexes(link.path[len(path) :])
                new = SharingLink(result, within, link.other, link.other_path, blame, is_same_read, link.types & types)
                new = new._replace(only_if_same=link.only_if_same or self._condition(holder, path, link.path))
                self.links.add(new)
                if link.other in holders and may_overlap(link.other_path, path):
                    self.links.add(new._replace(other=result, other_path=()))

    def _condition(self, holder: Value, first: Path, second: Path) -> frozenset[HolderPlace]:
        """Two places of one depth overlap only if they are the same. Changes to their indexes must be followed."""
        if first == second or len(first) != len(second):
            return frozenset()
        if not all(self.liveness.follows(holder, path) for path in (first, second)):
            return frozenset()
        places = frozenset({HolderPlace(holder, first), HolderPlace(holder, second)})
        self._compared |= places
        return places

    def _cheaper_blame(self, read: Instruction, holder: Value, earlier: Instruction | Origin) -> Instruction | Origin:
        """A part is cheaper to copy than the whole, but the whole may be read far less often, or not be needed."""
        program, function = self.program, self.liveness.function
        assert isinstance(holder, Instruction | Region)
        whole, part = program.objects.types[holder], program.objects.types[read]
        if whole == part:
            return earlier
        if isinstance(earlier, Instruction):
            return read if program.is_small(part) or self._block_of[earlier] is self._block_of[read] else earlier
        if program.is_small(part):
            return read
        return earlier if earlier.part or program.may_return(function, whole) else earlier._replace(part=read)

    def _inherit(self, heir: Holder, value: Value, moved: Callable[[Path], Path]) -> None:
        """`heir` gets the links of `value`; what was at a path in that is at the `moved` path in the heir."""
        for link in self.links.of(value):
            link = link._replace(holder=heir, path=self.liveness.shorten(heir, moved(link.path)))
            if link.other is value:
                link = link._replace(other=heir, other_path=self.liveness.shorten(heir, moved(link.other_path)))
            self.links.add(link)

    def _put(self, value: Value, place: HolderPlace, live: int) -> None:
        if place.holder in self.program.global_bits:
            types = self.program.written_in(value)
            self._blame_all(self._conflicts(value, types, live | self.liveness.bit(value)), types)
        self._inherit(place.holder, value, lambda path: place.path + path)

    def _take_elements(self, result: Instruction, array: Value, blame: Instruction | None) -> None:
        """`result` gets elements of another array, and not the array itself."""
        types = self.program.written_inside(self.program.objects.types[result])
        for link in self.links.of(array):
            link = link._replace(holder=result, path=(ANY, *link.path[1:]), types=link.types & types)
            if link.other is array:
                link = link._replace(other=result, other_path=(ANY, *link.other_path[1:]))
            self.links.add(link._replace(blame=blame, is_direct=True) if blame else link)

    # Conflicts

    def _conflicts(self, holder: Value, types: int, live: int, path: Path | None = None) -> list[SharingLink]:
        """The links through which a write could be seen. It is into the object at `path`, or else into any."""
        return [
            link
            for link in self.links.of(holder)
            if link.types & types
            and (path is None or may_contain(link.path, path))
            and self._is_live(link.other, link.other_path, live)
        ]

    def _write_part(self, argument: Value, write: PartWrite, live: int) -> None:
        """If the argument is still needed, it is better that the callee copies the part than that we copy it all."""
        for link in self._conflicts(argument, write.types, live):
            if isinstance(link.blame, Origin):
                self._blame(link.blame._replace(part=write.read), False, link.types & write.types)
            elif write.read in self.program.objects.optional:
                self.blamed_resizings.add(write.read)
            elif link.blame is argument:
                self.blamed_directly.add(write.read)
            else:
                self._blame(link.blame, link.is_direct, link.types & write.types)

    def _blame_all(self, links: list[SharingLink], types: int) -> None:
        for link in links:
            self._blame(link.blame, link.is_direct, link.types & types)

    def _blame(self, blame: Instruction | Origin, is_direct: bool, types: int) -> None:
        if isinstance(blame, Instruction):
            (self.blamed_directly if is_direct else self.blamed_indirectly).add(blame)
        elif isinstance(blame.input, Region):
            self.summary.global_writes |= self.program.global_write(blame.input, types)
        elif blame.part:
            self.summary.part_writes.add(PartWrite(blame.input, types, blame.part))
        else:
            self.summary.parameter_writes[blame.input] = self.summary.parameter_writes.get(blame.input, 0) | types
