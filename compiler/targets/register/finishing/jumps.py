"""Tidy the jumps of finished code: thread them, turn branches round, and drop what is never reached."""

from __future__ import annotations

from itertools import pairwise

from compiler.targets.register.finishing.blocks import AssemblyBlock, fall_throughs
from compiler.targets.register.target import Target

_OPPOSITE = {"JZERO": "JPOS", "JPOS": "JZERO"}
_ROUNDS = 4


def tidy(blocks: list[AssemblyBlock], target: Target) -> list[AssemblyBlock]:
    for _ in range(_ROUNDS):
        _thread(blocks)
        reachable = _reachable(blocks)
        blocks = _without_idle_jumps(reachable, can_invert="JPOS" in target.times)
        if len(blocks) == len(reachable):  # no jump has gone, so there is nothing new to thread
            break
    return blocks


def halt_early(blocks: list[AssemblyBlock]) -> list[AssemblyBlock]:
    """A jump to a `HALT` may as well be one. This comes last, since a branch over a jump can still be turned round."""
    for block in blocks:
        if block.taken and not block.taken.body and block.taken.exits_by("HALT") and block.exits_by("JUMP"):
            block.exit, block.taken = block.taken.exit, None
    return _reachable(blocks)


def _thread(blocks: list[AssemblyBlock]) -> None:
    """Aim each jump past the jumps and empty blocks that it lands on."""
    onward = {block: block.taken for block in blocks if block.taken and not block.body and block.exits_by("JUMP")}
    onward.update((block, following) for block, following in pairwise(blocks) if not block.body and not block.exit)
    for block in blocks:
        if block.taken in onward:
            landing, passed = block.taken, set()
            while landing in onward and landing not in passed:
                passed.add(landing)
                landing = onward[landing]
            onward.update(dict.fromkeys(passed, landing))
            block.taken = landing


def _reachable(blocks: list[AssemblyBlock]) -> list[AssemblyBlock]:
    following = fall_throughs(blocks)
    reached, pending = set(), [blocks[0]]
    while pending:
        block: AssemblyBlock | None = pending.pop()
        while block and block not in reached:
            reached.add(block)
            if block.taken:
                pending.append(block.taken)
            block = following.get(block)
    return list(filter(reached.__contains__, blocks))


def _without_idle_jumps(blocks: list[AssemblyBlock], can_invert: bool) -> list[AssemblyBlock]:
    """Drop jumps to the next block, turn round branches over a jump, and join the blocks that nothing separates."""
    entered = {block.taken for block in blocks}
    emptied: dict[AssemblyBlock, AssemblyBlock] = {}  # each leads to the block that now stands in its place
    backwards = [blocks[-1]]
    for block in reversed(blocks[:-1]):
        following = backwards[-1]
        if block.exit and block.taken and block.exit.op not in ("CALL", "CASE"):
            landing = emptied.get(block.taken, block.taken)
            if landing is following:
                block.exit = block.taken = None
            elif can_invert and block.exit.op in _OPPOSITE and following not in entered:
                is_lone_jump = not following.body and following.exits_by("JUMP")
                if is_lone_jump and len(backwards) > 1 and backwards[-2] is landing:
                    block.exit, block.taken = block.exit._replace(op=_OPPOSITE[block.exit.op]), backwards.pop().taken
        if block.exit or block.body:
            backwards.append(block)
        else:
            emptied[block] = following
            if block in entered:
                entered.add(following)
    for block in backwards:
        if block.taken in emptied:
            block.taken = emptied[block.taken]
    return _joined(backwards[::-1])


def _joined(blocks: list[AssemblyBlock]) -> list[AssemblyBlock]:
    entered = {block.taken for block in blocks}
    result = blocks[:1]
    for block in blocks[1:]:
        earlier = result[-1]
        if earlier.exit or block in entered:
            result.append(block)
        else:
            earlier.body += block.body
            earlier.exit, earlier.taken = block.exit, block.taken
    return result
