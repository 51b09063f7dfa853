"""Dominators of any graph, by the iterative algorithm of Cooper, Harvey and Kennedy. Nothing here recurses.

A node *dominates* another if every path from the entry to the other goes through it. For postdominators, give the
graph with its edges reversed.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
    from typing import Generic, TypeVar

    Node = TypeVar("Node", bound=Hashable)
else:  # stand-ins, since importing `typing` would take an engine longer than translating a short program
    Node = object

    class Generic:
        def __class_getitem__(cls, node_type):
            return cls


def immediate_dominators(sources: Sequence[Iterable[int]]) -> list[int]:
    """The nearest other dominator of each node, for those who need no more; the entry gets itself.

    Nodes are numbered in reverse postorder, and `sources` lists the predecessors of each.
    """
    # Latest first: the walk up from each further predecessor is then short, even at the end of a long `elif`.
    latest_first = [sorted(each, reverse=True) for each in sources]
    parents = [-1] * len(sources)
    parents[0] = 0
    changed = True
    while changed:
        changed = False
        for node in range(1, len(sources)):
            meeting = -1
            for source in latest_first[node]:
                if parents[source] < 0:  # not reached yet
                    continue
                if meeting < 0:
                    meeting = source
                while source != meeting:
                    if source > meeting:
                        source = parents[source]
                    else:
                        meeting = parents[meeting]
            if parents[node] != meeting:
                parents[node] = meeting
                changed = True
    return parents


class DominatorTree(Generic[Node]):
    """The tree in which each node's parent is its immediate dominator.

    `order` has the reachable nodes in reverse postorder, and `number` a node's place in it. The entry has no `parent`.
    `children` are in reverse postorder. `predecessors` leaves out unreachable nodes.
    """

    def __init__(self, order: list[Node], predecessors: Mapping[Node, list[Node]]) -> None:
        self.order = order
        number = self.number = {node: index for index, node in enumerate(order)}
        self.predecessors = {node: [source for source in predecessors[node] if source in number] for node in order}
        parents = immediate_dominators([map(number.__getitem__, each) for each in self.predecessors.values()])
        self.parent: dict[Node, Node] = {}
        self.children: dict[Node, list[Node]] = {node: [] for node in order}
        self.depth = {order[0]: 0}
        for node, index in zip(order[1:], parents[1:], strict=True):
            parent = self.parent[node] = order[index]
            self.children[parent].append(node)
            self.depth[node] = self.depth[parent] + 1

        # A subtree takes consecutive numbers in preorder, which makes `dominates` two comparisons.
        self._size = dict.fromkeys(order, 1)
        for node in reversed(order[1:]):
            self._size[self.parent[node]] += self._size[node]
        self.preorder = {order[0]: 0}
        for node in order:
            start = self.preorder[node] + 1
            for child in self.children[node]:
                self.preorder[child] = start
                start += self._size[child]

    def dominates(self, above: Node, below: Node) -> bool:
        """Whether every path to `below` goes through `above`. A node dominates itself."""
        return 0 <= self.preorder[below] - self.preorder[above] < self._size[above]

    def common(self, first: Node, second: Node) -> Node:
        """The nearest node that dominates both."""
        if self.dominates(second, first):
            return second
        while not self.dominates(first, second):
            first = self.parent[first]
        return first

    def walk(self) -> Iterator[tuple[Node, bool]]:
        """Each node twice: with True on the way down the tree, and with False on the way back."""
        stack = [(self.order[0], True)]
        while stack:
            node, entering = stack.pop()
            yield node, entering
            if entering:
                stack.append((node, False))
                stack.extend((child, True) for child in reversed(self.children[node]))

    def frontiers(self) -> dict[Node, list[Node]]:
        """For each node, the joins at which its dominance ends."""
        result: dict[Node, list[Node]] = {node: [] for node in self.order}
        for join in self.order:
            stop = self.parent.get(join)
            for source in self.predecessors[join]:
                node: Node | None = source
                while node is not None and node != stop and result[node][-1:] != [join]:
                    result[node].append(join)
                    node = self.parent.get(node)
        return result
