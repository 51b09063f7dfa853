"""Share code that ends two paths alike (cross-jumping)."""

from __future__ import annotations

from compiler.targets.register.finishing.blocks import AssemblyBlock
from compiler.targets.register.forms import Line

_Guests = dict[int, list[AssemblyBlock]]  # the blocks that jump into a host, by how many of its last lines they share


def share_endings(blocks: list[AssemblyBlock], add_jumps: bool) -> list[AssemblyBlock]:
    """Where blocks lead to the same place with the same last instructions, let one jump into the other, its *host*.

    That is free if the host falls through to the place. Otherwise it adds a jump to a path, which `add_jumps` allows.
    """
    arriving: dict[AssemblyBlock | None, list[AssemblyBlock]] = {}  # under None are those that halt
    for block, following in zip(blocks, [*blocks[1:], None], strict=True):
        if not block.body:
            continue
        if block.exit is None:
            arriving.setdefault(following, []).insert(0, block)
        elif block.exit.op == "HALT":
            arriving.setdefault(None, []).insert(0, block)
        elif block.exit.op == "JUMP":
            arriving.setdefault(block.taken, []).append(block)

    guests: dict[AssemblyBlock, _Guests] = {}
    for sources in arriving.values():
        hosts: dict[tuple[object, ...], AssemblyBlock] = {}  # by their last instruction
        for block in sources:
            host = hosts.setdefault(block.body[-1][:3], block)
            if host is not block and (add_jumps or (block.exits_by("JUMP") and not host.exits_by("JUMP"))):
                shared = _shared_length(block.body, host.body)
                guests.setdefault(host, {}).setdefault(shared, []).append(block)
                block.body, block.exit = block.body[:-shared], Line("JUMP", span=block.body[-shared].span)

    result = []
    for block in blocks:
        result.append(block)
        if block in guests:
            result += _cut_tails(block, guests[block])
    return result


def _shared_length(first: list[Line], second: list[Line]) -> int:
    length = 0
    for one, other in zip(reversed(first), reversed(second), strict=False):
        if one[:3] != other[:3]:
            break
        length += 1
    return length


def _cut_tails(host: AssemblyBlock, guests: _Guests) -> list[AssemblyBlock]:
    """Make a block of each shared ending, to follow what is left of the host, and aim the guests at them."""
    tails, last = [], host
    for shared in sorted(guests, reverse=True):
        if shared < len(last.body):
            tails.append(AssemblyBlock(last.body[-shared:], last.exit, last.taken))
            last.body, last.exit, last.taken = last.body[:-shared], None, None
            last = tails[-1]
        for guest in guests[shared]:
            guest.taken = last
    return tails
