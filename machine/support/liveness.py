"""Liveness over any graph: which variables may still be read at the start and at the end of each node.

A set of variables is either an integer with a bit for each, which is fastest when they are few or densely numbered, or
a Python set, which stays small when few of many variables are live at once. No set is changed in place here, and
several nodes may share one, so copy a set before you change it.
"""

from __future__ import annotations

from machine.support.graph import predecessors_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
    from typing import Any, TypeVar

    Node = TypeVar("Node", bound=Hashable)
    Live = TypeVar("Live", int, set[Any], frozenset[Any])


def solve_liveness(
    order: Sequence[Node],
    successors: Callable[[Node], Iterable[Node]],
    live_before: Callable[[Node, Live], Live],
    nothing: Live,
) -> tuple[dict[Node, Live], dict[Node, Live]]:
    """What is live on entering each node, and what on leaving it. `nothing` is the empty set: `0` or `set()`.

    `live_before(node, after)` says what is live before a node, given what is live after it; more after must never mean
    less before. Its last call for each node is with the final answer, so it may note what it finds on the way.
    Any `order` of all the nodes will do, and reverse postorder is fastest.
    """
    predecessors = predecessors_of(order, successors)
    entering, leaving = dict.fromkeys(order, nothing), dict.fromkeys(order, nothing)
    position_of = {node: position for position, node in enumerate(order)}
    is_stale = bytearray([True]) * len(order)  # searched at the speed of C, so a sweep with little to do is cheap
    while True in is_stale:
        position = len(order)
        while (position := is_stale.rfind(True, 0, position)) >= 0:
            node, is_stale[position] = order[position], False
            live = live_before(node, leaving[node])
            if live == entering[node]:
                continue
            entering[node] = live
            for earlier in predecessors[node]:
                known = leaving[earlier]
                merged = known | live if known else live
                if merged != known:
                    leaving[earlier] = merged
                    is_stale[position_of[earlier]] = True
    return entering, leaving


def live_bits(
    order: Sequence[Node],
    successors: Callable[[Node], Iterable[Node]],
    reads: Mapping[Node, int],
    writes: Mapping[Node, int],
) -> tuple[dict[Node, int], dict[Node, int]]:
    """`solve_liveness` on bit masks. `reads` has what each node reads before it writes it."""
    return solve_liveness(order, successors, lambda node, after: after & ~writes[node] | reads[node], 0)
