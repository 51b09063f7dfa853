"""Choose the blocks that one Python function covers, and find the loops and joins among them.

Python has no goto, so the graph is taken apart from the outside in. A `Scope` is the body of one loop, without the
edges back to its header; its strongly connected components are the loops nested in it, and form an acyclic graph that
`if` can express. A loop with several entries is simply translated once for each.
"""

from __future__ import annotations

from machine.register.engines.outline import Outline
from machine.support.graph import strong_components

MOST_BLOCKS = 600
MOST_CALL_DEPTH = 6
SMALL_LOOP = 24  # blocks
LONGEST_PRELUDE = 6  # instructions


class HotRegion:
    """The blocks reachable from an entry, as nodes numbered from 0.

    Calls are expanded: a node is a block together with the calls that are expected to return. That is only a guess,
    which the translation of a return checks. `successors` has the nodes inside; any other node leaves the function.
    """

    def __init__(self, outline: Outline, entry: int) -> None:
        self.outline = outline
        self.starts = [entry]
        self.successors: dict[int, list[int]] = {}
        places: list[tuple[int, tuple[int, ...]]] = [(entry, ())]
        numbers = {places[0]: 0}
        # What follows a loop need not be hot, and an enclosing loop gets a function that starts at its own header.
        body = outline.loop_body(entry) if entry in outline.loop_headers else None
        for node, (start, returns) in enumerate(places):
            if body is None:
                is_outside = start in outline.loop_headers and outline.rank[start] < outline.rank.get(entry, 0)
            else:
                is_outside = start not in body
            if (is_outside and not returns) or start in outline.untranslated or len(self.successors) == MOST_BLOCKS:
                continue
            following = self._following(start, returns)
            for place in following:
                if place not in numbers:
                    numbers[place] = len(places)
                    places.append(place)
                    self.starts.append(place[0])
            self.successors[node] = [numbers[place] for place in following]

    def is_loop(self, component: list[int]) -> bool:
        return len(component) > 1 or component[0] in self.successors.get(component[0], ())

    def is_mere_prelude(self, entry: int, nodes: list[int]) -> bool:
        """Whether a loop's entry only leads into an inner loop that is nearly all of it.

        That is one loop with several ways round. As a nest, it would start its inner loop afresh at most rounds.
        """
        if len(self.successors[entry]) != 1 or len(nodes) > SMALL_LOOP:
            return False
        (following,) = self.successors[entry]
        inner = Scope(self, nodes, entry).loops.get(following, [])
        outside = [self.starts[node] for node in nodes if node not in inner]
        is_little = sum(self.outline.end(start) - start for start in outside) <= LONGEST_PRELUDE
        return bool(inner) and is_little and not Scope(self, nodes, following).loops

    def _following(self, start: int, returns: tuple[int, ...]) -> list[tuple[int, tuple[int, ...]]]:
        last = self.outline.end(start) - 1
        if self.outline.code[last].row.is_computed and not self.outline.code[last].row.is_conditional:
            return [(landing, returns[:-1]) for landing in self.outline.returns_to(returns[-1])] if returns else []
        if self.outline.returns_to(last) and last not in returns and len(returns) < MOST_CALL_DEPTH:
            returns = (*returns, last)
        return [(successor, returns) for successor in self.outline.successors(start)]


class Scope:
    """The body of the loop that `nodes` form around `header`; without a header, the whole region."""

    def __init__(self, region: HotRegion, nodes: list[int], header: int | None) -> None:
        self.header = header
        self.inside = set(nodes) - {header}
        edges = {node: [after for after in region.successors[node] if after in self.inside] for node in nodes}
        entry = 0 if header is None else header
        components = strong_components([entry], edges.__getitem__)
        self.loops = {
            node: component
            for component in components
            if header not in component and region.is_loop(component)
            for node in component
        }
        self._position = {node: position for position, component in enumerate(components) for node in component}
        self._following: list[set[int]] = [set() for _ in components]
        self._reach = [0] * len(components)  # a bit for each component that can come later, and for this one
        for position, component in reversed(list(enumerate(components))):
            self._following[position] = {after for node in component for after in edges[node]} - set(component)
            self._reach[position] = 1 << position
            for after in self._following[position]:
                self._reach[position] |= self._reach[self._position[after]]

    def join(self, arms: list[int], stop: int | None) -> int | None:
        """Where the arms of a branch should meet again, given that an outer branch is waiting at `stop`.

        Any answer is correct: an arm that misses the join runs on until it leaves the loop or starts it again. A good
        one avoids translating the same blocks in both arms.
        """
        frontier = self.inside.intersection(arms)
        while len(frontier) > 1 and stop not in frontier:
            earliest = min(frontier, key=lambda node: (self._position[node], node))
            frontier.remove(earliest)
            shared = 0 if stop is None else 1 << self._position[stop]
            for other in frontier:
                shared |= self._reach[self._position[other]]
            if self._reach[self._position[earliest]] & shared:
                frontier |= self._following[self._position[earliest]]
        return stop if stop in frontier or not frontier else frontier.pop()
