"""Give bare code a structure to be profiled by: its routines, the loops in each, and the sections under its comments.

Nothing is assumed about the compiler that wrote the code. A routine is what can be reached from the start or from the
target of a call, stepping over further calls. A loop is a natural one: a jump back to an instruction that dominates it.
"""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from compiler.tools.listing import Listing, printable_line
from compiler.tools.profiler.profile import Profile, Tally, format_table
from machine.register.program import RegisterProgram
from machine.support.dominators import DominatorTree
from machine.support.graph import postorder, predecessors_of, reverse_postorder

NO_COMMENT = "(above the first comment)"
NOT_REACHED = "code that nothing leads to"
_TITLE_WIDTH = 60


class CodeGroup(NamedTuple):
    """`tally.times` counts the calls of a routine, the rounds of a loop, or the starts of a comment's sections."""

    title: str
    instructions: list[int]  # in order
    tally: Tally
    depth: int = 0  # of a loop, from 1
    remark: str = ""  # the comment at its start

    def line_ranges(self, listing: Listing) -> list[tuple[int, int]]:
        """The first and last line of each unbroken run of its instructions."""
        ranges: list[tuple[int, int]] = []
        for before, number in zip([None, *self.instructions], self.instructions, strict=False):
            line = listing.lines[number] or 0
            first = ranges.pop()[0] if before == number - 1 else line
            ranges.append((first, line))
        return ranges

    def lines(self, listing: Listing) -> str:
        """The same for a person."""
        ranges = [f"{first}-{last}" if first < last else str(first) for first, last in self.line_ranges(listing)]
        return ", ".join(ranges) if len(ranges) <= 2 else f"{ranges[0]} and {len(ranges) - 1} more"


class _Flow(NamedTuple):
    """Where each instruction leads, stepping over calls; and the name of each routine, by its first instruction."""

    successors: list[list[int]]
    names: dict[int, str]
    callees: dict[int, int]  # by the instruction that calls


def routines_and_loops(profile: Profile) -> list[CodeGroup]:
    """Each routine followed by its loops, outer before inner. A group counts its inner loops, and not what it calls."""
    listing, counts = profile.listing, profile.counts
    flow = (
        _register_flow(listing.program, counts)
        if isinstance(listing.program, RegisterProgram)
        else _typed_flow(listing)
    )
    remarks = _remarks(listing)
    calls = dict.fromkeys(flow.names, 0)
    calls[next(iter(calls))] = 1
    for call, callee in flow.callees.items():
        calls[callee] += counts[call]
    groups, taken = [], set(flow.names)
    for entry, name in flow.names.items():
        taken.remove(entry)

        def inside(number: int) -> list[int]:
            return [successor for successor in flow.successors[number] if successor not in taken]

        order = reverse_postorder([entry], inside)
        dominators = DominatorTree(order, predecessors_of(order, inside))
        taken.update(order)
        groups.append(_group(profile, name, order, calls[entry], 0, remarks.get(entry, "") if entry else ""))
        for header, body, depth in _loops(dominators):
            groups.append(_group(profile, "loop", body, counts[header], depth, remarks.get(min(body), "")))
    if rest := [number for number in range(len(counts)) if number not in taken]:
        groups.append(_group(profile, NOT_REACHED, rest, 0))
    return groups


def by_comment(profile: Profile) -> list[CodeGroup]:
    """A section runs from one comment to the next, and those under the same words count as one. Dearest first."""
    remarks = _remarks(profile.listing)
    if not remarks.keys() - {0}:  # a heading alone divides nothing
        return []
    members: dict[str, list[int]] = {}
    starts: dict[str, int] = {}
    title = NO_COMMENT
    for number, count in enumerate(profile.counts):
        if number in remarks or not number:
            title = remarks.get(number, title)
            starts[title] = starts.get(title, 0) + count
        members.setdefault(title, []).append(number)
    groups = [_group(profile, title, numbers, starts[title]) for title, numbers in members.items()]
    return sorted(groups, key=lambda group: -group.tally.cost)


def _group(
    profile: Profile, title: str, numbers: Iterable[int], times: int, depth: int = 0, remark: str = ""
) -> CodeGroup:
    tally, instructions = Tally(times=times), sorted(numbers)
    for number in instructions:
        tally.cost += profile.listing.program.instructions[number].cost * profile.counts[number]
        tally.executed += profile.counts[number]
    return CodeGroup(title, instructions, tally, depth, remark)


def _register_flow(program: RegisterProgram, counts: Sequence[int]) -> _Flow:
    size = len(counts)
    callees = {}
    for call in program.calls:
        target = program.instructions[call].target
        if target is not None and 0 <= target < size:
            callees[call] = target
    successors = [
        [each for each in ([number + 1] if number in callees else program.successors(number)) if 0 <= each < size]
        for number in range(size)
    ]
    names = {0: "main"} | {entry: f"routine @{entry}" for entry in sorted(callees.values()) if entry}
    # What has run though no jump names it was reached by a computed one. It is put with the code above it.
    targets = {target for each in successors for target in each}
    for number in range(1, size):
        if number not in targets and number not in names and _is_landing(program, counts, number):
            successors[number - 1].append(number)
    return _Flow(successors, names, callees)


def _is_landing(program: RegisterProgram, counts: Sequence[int], number: int) -> bool:
    """It has run, or it stands in a table of jumps."""
    rows = [program.instructions[each].row for each in (number - 1, number)]
    return counts[number] > 0 or all(row.jumps and not row.is_computed for row in rows)


def _typed_flow(listing: Listing) -> _Flow:
    instructions = listing.program.instructions
    functions = {instruction.function.number: instruction.function for instruction in instructions}
    in_order = sorted(functions.values(), key=lambda function: not function.name.startswith("<main"))
    successors, callees = [], {}
    for number, instruction in enumerate(instructions):
        goes_on = instruction.mnemonic not in ("jump", "return", "tail_call") and number + 1 < instruction.function.end
        targets = [instruction.target] if "L" in instruction.opcode.operands else []
        successors.append([*targets, number + 1] if goes_on else targets)
        if instruction.mnemonic in ("call", "tail_call"):
            callees[number] = functions[instruction.target].start
    return _Flow(successors, {each.start: printable_line(each.source_name.strip("<>")) for each in in_order}, callees)


def _loops(dominators: DominatorTree[int]) -> Iterator[tuple[int, list[int], int]]:
    """The header, body and depth of each loop, in the order of the code but with inner loops behind their outer one."""
    bodies: dict[int, list[int]] = {}
    paths: dict[int, tuple[int, ...]] = {}  # the headers from the outermost loop in
    innermost: dict[int, int] = {}
    for header in dominators.order:  # an outer loop's header comes before an inner one's
        latches = [source for source in dominators.predecessors[header] if dominators.dominates(header, source)]
        if latches:
            bodies[header] = _body(dominators, header, latches)
            paths[header] = (*paths.get(innermost.get(header, -1), ()), header)
            innermost.update(dict.fromkeys(bodies[header], header))
    for header in sorted(bodies, key=paths.__getitem__):
        yield header, bodies[header], len(paths[header])


def _body(dominators: DominatorTree[int], header: int, latches: list[int]) -> list[int]:
    return postorder([header, *latches], lambda number: [] if number == header else dominators.predecessors[number])


def _remarks(listing: Listing) -> dict[int, str]:
    """The comment that starts at each instruction: the last one above it, or the one beside it.

    Where most lines end in a comment, those describe single instructions, and are passed over.
    """
    program = listing.program
    if not isinstance(program, RegisterProgram) or not program.instruction_set.comment:
        return {}
    opening, closing = map(re.escape, program.instruction_set.comment)
    text, lines = listing.source.text, [instruction.line for instruction in program.instructions]
    above: dict[int, str] = {}
    beside: dict[int, str] = {}
    line, position = 1, 0
    for comment in re.finditer(rf"{opening}(.*?)(?:{closing}|\Z)", text, re.DOTALL):
        line, position = line + text.count("\n", position, comment.start()), comment.start()
        number = bisect_left(lines, line)
        words = " ".join(comment[1].strip("#=-* \t\n").split())
        if words and number < len(lines):
            (beside if lines[number] == line else above)[number] = printable_line(words[:_TITLE_WIDTH])
    return above if 2 * len(beside) > len(set(lines)) else beside | above


def format_groups(profile: Profile, top: int | None = None) -> str:
    """A table of routines and loops, and one of comments if there are any. `top` keeps the dearest of each."""
    tables = []
    for heading, groups in (("routine or loop", routines_and_loops(profile)), ("comment", by_comment(profile))):
        if top is not None:
            groups = sorted(groups, key=lambda group: -group.tally.cost)[:top]
        rows: list[list[object]] = []
        for group in groups:
            tally, title = group.tally, "  " * group.depth + group.title + (f": {group.remark}" if group.remark else "")
            figures = [tally.cost, profile.share(tally.cost), tally.executed, tally.times]
            rows.append([group.lines(profile.listing), *figures, f"| {title}"])
        if rows:
            headers = ["lines", "cost", "share", "executed", "times", heading]
            tables.append(format_table(rows, headers, ["right"] * 5 + ["left"]))
    return "\n".join(tables)
