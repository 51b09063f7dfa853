"""A function with use lists, whose every edit puts on a worklist the instructions that it may have opened up.

The IR itself keeps no use lists, so they are built here and live for one run of the simplifier. Edits only ever remove
paths from the control flow, so the dominators found at the start stay true, though they may come to miss some. Blocks
are brought up to date by `finish`.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from itertools import count

from compiler.ir.editing import incoming, jump, remove_incoming, retarget
from compiler.ir.graph import dominators_of
from compiler.ir.nodes import Block, Function, Instruction, Value
from compiler.ir.operations import is_removable

# Sorting by position puts each instruction before those that it dominates. A position ends in an even number, which
# leaves room for insertions: those before (6,) get (5, n) for ever greater n, and nothing is renumbered.
Position = tuple[int, ...]


class Worklist:
    """All blocks must be reachable at the start.

    `home` gives the block of each instruction that has not been deleted, and `sources` the predecessors of each block
    that has not. `size` counts a block's phis and body. A dict whose values are None is a set that keeps its order.
    """

    def __init__(self, function: Function) -> None:
        self.function = function
        self.dominators = dominators_of(function)
        self.sources = {block: dict.fromkeys(blocks) for block, blocks in self.dominators.predecessors.items()}
        self.home: dict[Instruction, Block] = {}
        self.size = {block: len(block.phis) + len(block.body) for block in function.blocks}
        self.has_edits = False
        self.has_lost_edges = False
        self._edited: set[Block] = set()
        for block in sorted(function.blocks, key=self.dominators.preorder.__getitem__):
            self.home.update(dict.fromkeys(block.instructions(), block))
        self._numbers = count(0, 2)
        self.position: dict[Instruction, Position] = {
            instruction: (number,) for instruction, number in zip(self.home, self._numbers, strict=False)
        }
        self.users: dict[Instruction, dict[Instruction, None]] = {each: {} for each in self.home}
        self.users.update((parameter, {}) for parameter in function.parameters)
        for user in self.home:
            self._add_uses(user, user.args)
        # Jumps go last and backwards, so that a nest of empty arms collapses in one sweep.
        self._pending = deque(each for block in function.blocks for each in block.instructions() if each.op != "jump")
        self._pending.extend(block.terminator for block in reversed(function.blocks) if block.terminator.op == "jump")
        self._is_pending = set(self._pending)

    def pop(self) -> Instruction | None:
        while self._pending:
            instruction = self._pending.popleft()
            self._is_pending.remove(instruction)
            if instruction in self.home:
                return instruction
        return None

    def push(self, instructions: Iterable[Instruction]) -> None:
        for instruction in instructions:
            if instruction not in self._is_pending:
                self._is_pending.add(instruction)
                self._pending.append(instruction)

    def push_empty_sources(self, block: Block) -> None:
        """The phis of `block` have changed, and may no longer need an empty block to tell two edges apart."""
        self.push(source.terminator for source in self.sources.get(block, ()) if not self.size[source])

    # Values

    def set_args(self, instruction: Instruction, args: list[Value]) -> None:
        old, instruction.args = instruction.args, args
        self._drop_uses(instruction, [value for value in old if value not in args])
        self._add_uses(instruction, args)
        self._note_new_args(instruction)

    def replace(self, instruction: Instruction, value: Value) -> None:
        """A user may be a phi with thousands of arguments, so only the uses that change are recorded anew."""
        for user in list(self.users[instruction]):
            if user is not instruction:
                user.args = [value if argument is instruction else argument for argument in user.args]
                del self.users[instruction][user]
                self._add_uses(user, [value])
                self._note_new_args(user)
        self.delete(instruction)

    def insert(self, instruction: Instruction, before: Instruction) -> None:
        block = self.home[instruction] = self.home[before]
        *outer, last = self.position[before]
        self.position[instruction] = (*outer, last - 1, next(self._numbers))
        self.users[instruction] = {}
        self._add_uses(instruction, instruction.args)
        block.body.append(instruction)
        self.size[block] += 1
        self._edited.add(block)
        self.push([instruction])

    def delete(self, instruction: Instruction) -> None:
        block = self.home.pop(instruction)
        self._drop_uses(instruction, instruction.args)
        self.size[block] -= 1
        self._edited.add(block)
        self.has_edits = True
        if not self.size[block]:
            self.push([block.terminator])
        if instruction.op == "phi":
            self.push_empty_sources(block)

    def delete_dead_cycles(self) -> bool:
        """Values that only feed each other round a loop never lose their last user, so they are found by marking."""
        pending = [instruction for instruction in self.home if not is_removable(instruction)]
        live = set(pending)
        while pending:
            for argument in pending.pop().args:
                if isinstance(argument, Instruction) and argument not in live:
                    live.add(argument)
                    pending.append(argument)
        dead = [instruction for instruction in self.home if instruction not in live]
        for instruction in dead:
            self.delete(instruction)
        return bool(dead)

    def _note_new_args(self, instruction: Instruction) -> None:
        self.has_edits = True
        self._push_with_users(instruction)

    def _push_with_users(self, instruction: Instruction) -> None:
        """No pattern is more than three deep, so nothing beyond the users of its users can newly match."""
        self.push([instruction])
        for user in self.users[instruction]:
            self.push([user, *self.users[user]])

    def _add_uses(self, user: Instruction, values: list[Value]) -> None:
        for value in values:
            if isinstance(value, Instruction):
                self.users[value][user] = None

    def _drop_uses(self, user: Instruction, values: list[Value]) -> None:
        """A value without users may be dead, and one with a single user may now be folded into it."""
        for value in values:
            if isinstance(value, Instruction):
                users = self.users[value]
                users.pop(user, None)
                if not users:
                    self.push([value])
                elif len(users) == 1:
                    self._push_with_users(*users)

    # Control flow

    def decide(self, block: Block, taken: Block) -> None:
        """Turn the branch that ends `block` into a jump."""
        branch = block.terminator
        del self.home[branch]
        self._drop_uses(branch, branch.args)
        block.terminator = jump(taken, branch.span)
        self.home[block.terminator], self.users[block.terminator] = block, {}
        self.push([block.terminator])
        self.has_edits = self.has_lost_edges = True
        for target in branch.blocks:
            if target is not taken:
                self.push_empty_sources(target)
                self._remove_edges([(block, target)])

    def bypass(self, source: Block, empty: Block) -> None:
        """Send `source` straight to where the `empty` block jumps."""
        (target,) = empty.successors
        if source not in self.sources[target]:
            self.sources[target][source] = None
            for phi in self.phis(target):
                phi.blocks.append(source)
                phi.args.append(incoming(phi, empty))
        retarget(source, empty, target)
        self.push([source.terminator, *target.phis])
        self.has_edits = True
        del self.sources[empty][source]
        if not self.sources[empty]:
            del self.sources[empty]
            del self.home[empty.terminator]
            del self.sources[target][empty]
            target.phis = self.phis(target)
            remove_incoming(target, empty)

    def phis(self, block: Block) -> list[Instruction]:
        return [phi for phi in block.phis if phi in self.home]

    def _remove_edges(self, edges: list[tuple[Block, Block]]) -> None:
        """A block whose only ways in come from blocks that it dominates is unreachable, and so are all of those."""
        while edges:
            source, target = edges.pop()
            if target not in self.sources:
                continue
            del self.sources[target][source]
            for phi in self.phis(target):
                self._remove_choice(phi, source)
            if all(self.dominators.dominates(target, other) for other in self.sources[target]):
                edges += self._remove_subtree(target)

    def _remove_choice(self, phi: Instruction, source: Block) -> None:
        place = phi.blocks.index(source)
        del phi.blocks[place]
        value = phi.args.pop(place)
        if value not in phi.args:
            self._drop_uses(phi, [value])
        self._note_new_args(phi)

    def _remove_subtree(self, top: Block) -> list[tuple[Block, Block]]:
        """Delete the blocks that `top` dominates, and return the edges that left them."""
        edges, blocks = [], [top]
        for block in blocks:
            blocks += self.dominators.children[block]
            if self.sources.pop(block, None) is not None:
                edges += [(block, target) for target in dict.fromkeys(block.successors)]
                for instruction in block.instructions():
                    if instruction in self.home:
                        self.delete(instruction)
        return edges

    def finish(self) -> None:
        self.function.blocks = [block for block in self.function.blocks if block in self.sources]
        for block in self._edited:
            block.phis = self.phis(block)
            block.body = sorted((each for each in block.body if each in self.home), key=self.position.__getitem__)
