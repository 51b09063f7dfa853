"""Classic graph walks for the engines and the compiler, without recursion, since programs can be long."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Hashable, Iterable, Sequence
    from typing import TypeVar

    Node = TypeVar("Node", bound=Hashable)


def postorder(roots: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> list[Node]:
    """The nodes reachable from `roots`, each after those that a depth-first search reaches through it."""
    seen, order = set(), []
    for root in roots:
        if root in seen:
            continue
        seen.add(root)
        stack = [(root, iter(successors(root)))]
        while stack:
            for successor in stack[-1][1]:
                if successor not in seen:
                    seen.add(successor)
                    stack.append((successor, iter(successors(successor))))
                    break
            else:
                order.append(stack.pop()[0])
    return order


def reverse_postorder(roots: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> list[Node]:
    """Every node comes before its successors, but for the edges that close cycles."""
    return postorder(roots, successors)[::-1]


def predecessors_of(nodes: Sequence[Node], successors: Callable[[Node], Iterable[Node]]) -> dict[Node, list[Node]]:
    """The graph with its edges reversed. `nodes` must include all their successors."""
    predecessors: dict[Node, list[Node]] = {node: [] for node in nodes}
    for node in nodes:
        for successor in successors(node):
            predecessors[successor].append(node)
    return predecessors


def strong_components(roots: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> list[list[Node]]:
    """The strongly connected components reachable from `roots`, in topological order (Kosaraju's algorithm)."""
    order = reverse_postorder(roots, successors)
    predecessors = predecessors_of(order, successors)
    components, placed = [], set()
    for first in order:
        if first in placed:
            continue
        placed.add(first)
        component = [first]
        for node in component:
            for predecessor in predecessors[node]:
                if predecessor not in placed:
                    placed.add(predecessor)
                    component.append(predecessor)
        components.append(component)
    return components
