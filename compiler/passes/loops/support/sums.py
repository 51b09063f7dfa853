"""Find the running sums of a loop, and finish them where it is left.

A *running sum* is a variable that the loop adds to, or takes the remainder of, and does not otherwise look at. Only its
last value matters, so the loop may keep something cheaper from which that value follows.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from compiler.analysis.loops import Loop
from compiler.ir.editing import incoming, split_edge
from compiler.ir.graph import dominators_of, homes, users
from compiler.ir.nodes import Block, Function, Instruction, Value
from compiler.ir.ssa import Copies, repair
from compiler.passes.loops.support.arithmetic import Arithmetic
from compiler.passes.loops.support.variables import Uses

MAX_MEMBERS = 24


class RunningSum:
    """A phi of a canonical loop's header. Its `members` are the values that the variable takes within the loop."""

    def __init__(self, loop: Loop, phi: Instruction, home: dict[Instruction, Block], uses: Uses) -> None:
        self.loop, self.phi, self.home, self.uses = loop, phi, home, uses
        self.start = incoming(phi, loop.entries[0])
        self.members = [phi]
        for member in self.members:  # grows
            if len(self.members) > MAX_MEMBERS:
                break
            self.members += [user for user in dict.fromkeys(uses[member]) if self._is_new(user)]

    def _is_new(self, user: Instruction) -> bool:
        return self.varies(user) and user not in self.members

    def varies(self, value: Value) -> bool:
        return isinstance(value, Instruction) and self.home[value] in self.loop

    def is_closed(self) -> bool:
        """Whether each member is made from members in a way that a running sum allows."""
        is_carried = incoming(self.phi, self.loop.latches[0]) in self.members
        return is_carried and len(self.members) <= MAX_MEMBERS and all(map(self._is_step, self.members[1:]))

    def _is_step(self, member: Instruction) -> bool:
        are_members = [argument in self.members for argument in member.args]
        if member.op == "add":
            return sum(are_members) == 1
        if member.op == "mod":
            return not self.varies(member.args[1])
        return member.op == "phi" and all(are_members)

    def split(self, addition: Instruction) -> tuple[Value, Value]:
        """The sum so far, and the term that is added to it."""
        left, right = addition.args
        return (left, right) if left in self.members else (right, left)

    def results(self) -> list[Instruction]:
        """The members that are used after the loop."""
        return [member for member in self.members if not all(map(self.varies, self.uses[member]))]

    def finish(self, function: Function, formula: Callable[[Arithmetic, Instruction], Value]) -> None:
        """On each edge that leaves the loop, let the `formula` of a result take that result's place."""
        dominates, results = dominators_of(function).dominates, self.results()
        copies: Copies = {}
        for source, target in self.loop.exits():
            edge, code = split_edge(function, source, target), Arithmetic(self.phi.span)
            for result in results:
                if dominates(self.home[result], source):
                    copies.setdefault(result, []).append((edge, formula(code, result)))
            edge.body += code.instructions
        repair(function, copies)


def running_sums(function: Function, loops: list[Loop]) -> Iterator[RunningSum]:
    """Those of outer loops come first."""
    if not loops:
        return
    home, uses = homes(function), users(function)
    for loop in reversed(loops):
        for phi in loop.header.phis:
            if all(user.op in ("add", "mod", "phi") or home[user] not in loop for user in uses[phi]):
                candidate = RunningSum(loop, phi, home, uses)
                if candidate.is_closed():
                    yield candidate
