"""Reduce a running sum modulo m once, after its loop, rather than in every trip.

Programs reduce at each step out of a habit of fixed-width integers, but here a sum cannot overflow, and adding costs
the same at any length. The *chain* of a loop variable is all that is computed from it in the loop. If it is only sums,
phis and remainders by m, then without the remainders each value stays congruent to what it was. A sum may have only one
operand in the chain, so the numbers stay short. For m = 0 every remainder is 0, the last one included.
"""

from __future__ import annotations

from compiler.ir.editing import replace_uses, split_edge
from compiler.ir.graph import users
from compiler.ir.loops import Loop, find_loops
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value
from compiler.ir.operations import is_long_division
from compiler.ir.ranges import Ranges
from compiler.options import Options
from compiler.passes.loop_tools import MAX_HEIGHT

MAX_CHAIN = 40


def delay_remainders(function: Function, options: Options) -> bool:
    if not any(each.op == "mod" and is_long_division(each) for block in function.blocks for each in block.body):
        return False
    ranges, users_of = Ranges(function), users(function)
    plans: list[_Chain] = []
    taken: set[Value] = set()
    moduli: set[Value] = set()
    for loop in reversed(find_loops(function).loops):  # outer loops first
        for phi in loop.header.phis if loop.height <= MAX_HEIGHT else ():
            chain = _Chain(loop, ranges, users_of)
            if not chain.gather(phi) or not chain.is_sound():
                continue
            # A modulus that another chain computes is about to stand for something else.
            if taken.isdisjoint([*chain.involved(), chain.modulus]) and moduli.isdisjoint(chain.involved()):
                moduli.add(chain.modulus)
                taken.update(chain.involved())
                plans.append(chain)

    bypassed: dict[Instruction, Value] = {}
    ways_out: dict[tuple[Block, Block], Block] = {}
    for chain in plans:
        bypassed.update((remainder, remainder.args[0]) for remainder in chain.remainders)
        if chain.results:
            edge = chain.exits[0]
            ways_out[edge] = ways_out.get(edge) or split_edge(function, *edge)
            chain.reduce_results(ways_out[edge])
    return replace_uses(function, bypassed)


class _Chain:
    def __init__(self, loop: Loop, ranges: Ranges, users_of: dict[Instruction, list[Instruction]]) -> None:
        self.loop = loop
        self.ranges = ranges
        self.users = users_of
        self.exits: list[tuple[Block, Block]] = []
        self.members: dict[Instruction, None] = {}
        self.modulus: Value = Const(0)
        self.remainders: list[Instruction] = []  # those that can go
        self.results: dict[Instruction, list[Instruction]] = {}  # members whose exact value is used after the loop

    def gather(self, start: Instruction) -> bool:
        """False if anything in the loop could tell a member from a congruent number, or nothing can be saved."""
        pending, moduli = [start], []
        while pending:
            value = pending.pop()
            if value in self.members:
                continue
            self.members[value] = None
            for user in self.users[value]:
                is_inside = self.ranges.home[user] in self.loop
                if user.op == "mod" and user.args[1] is not value and is_long_division(user):
                    moduli.append(user.args[1])
                elif not is_inside:
                    self.results.setdefault(value, []).append(user)
                elif user.op not in ("add", "phi") or len(self.members) > MAX_CHAIN:
                    return False
                pending += [user] * is_inside
        if len(set(moduli)) != 1:
            return False
        self.modulus = moduli[0]
        terms = (term for member in self.members if member.op == "add" for term in member.args)
        candidates = dict.fromkeys([*self.members, *(term for term in terms if isinstance(term, Instruction))])
        self.remainders = list(filter(self.can_go, candidates))
        return bool(self.remainders)

    def can_go(self, value: Instruction) -> bool:
        """Whether this is a remainder of the chain, or of a term that only the chain uses."""
        if value.op != "mod" or value.args[1] != self.modulus:
            return False
        return value in self.members or all(user in self.members for user in self.users[value])

    def is_sound(self) -> bool:
        if isinstance(self.modulus, Instruction) and self.ranges.home[self.modulus] in self.loop:
            return False
        if any(member.op == "add" and all(each in self.members for each in member.args) for member in self.members):
            return False
        self.exits = self.loop.exits()
        return not self.results or (len(self.exits) == 1 and all(map(self.is_reduced, self.results)))

    def is_reduced(self, result: Instruction) -> bool:
        """Whether the value is always its own remainder."""
        sources = [result]
        for value in sources:
            if value.op == "add":
                return False
            for argument, block in zip(value.args, value.blocks, strict=True) if value.op == "phi" else ():
                if isinstance(argument, Instruction) and argument in self.members:
                    sources += [argument] * (argument not in sources)
                elif argument != Const(0) and not self.ranges.proves("lt", argument, self.modulus, block):
                    return False
        return True

    def involved(self) -> list[Instruction]:
        return [*self.members, *self.remainders]

    def reduce_results(self, way_out: Block) -> None:
        for result, consumers in self.results.items():
            way_out.body.append(Instruction("mod", (result, self.modulus), Type.NAT, span=self.remainders[0].span))
            for user in consumers:
                user.args = [way_out.body[-1] if argument is result else argument for argument in user.args]
