"""Choose truth values at the least total penalty, by a minimum cut (Dinic's algorithm)."""

from __future__ import annotations

from math import inf

FALSE, TRUE = 0, 1  # the two unknowns whose values are fixed


class Penalties:
    def __init__(self) -> None:
        self.total = 0.0
        self._edges: list[list[int]] = [[], []]  # edge e runs opposite to edge e ^ 1
        self._head: list[int] = []
        self._room: list[float] = []

    def unknown(self) -> int:
        self._edges.append([])
        return len(self._edges) - 1

    def add(self, true: int, false: int, penalty: float = inf) -> None:
        """Charge `penalty` if `true` turns out true while `false` turns out false."""
        if true == TRUE and false == FALSE:
            self.total += penalty
        elif true != FALSE and false != TRUE and true != false:
            self._edges[true].append(len(self._head))
            self._edges[false].append(len(self._head) + 1)
            self._head += (false, true)
            self._room += (penalty, 0.0)

    def solve(self) -> list[bool]:
        """Of the cheapest assignments, the one with the fewest true. `total` is then its penalty."""
        while True:
            level = self._levels()
            if not level[FALSE]:
                return [distance > 0 for distance in level]
            self._saturate(level)

    def _levels(self) -> list[int]:
        head, room, edges = self._head, self._room, self._edges
        level = [0] * len(edges)
        level[TRUE] = 1
        queue = [TRUE]
        for node in queue:
            for edge in edges[node]:
                if room[edge] > 0 and not level[head[edge]]:
                    level[head[edge]] = level[node] + 1
                    if head[edge] != FALSE:
                        queue.append(head[edge])
        return level

    def _saturate(self, level: list[int]) -> None:
        """Push flow along paths of rising level, of any length, until each is blocked."""
        head, room, edges = self._head, self._room, self._edges
        tried = [0] * len(edges)
        path: list[int] = []
        node = TRUE
        while True:
            if node == FALSE:
                flow = min(room[edge] for edge in path)
                self.total += flow
                for edge in path:
                    room[edge] -= flow
                    room[edge ^ 1] += flow
                path, node = [], TRUE
            elif tried[node] < len(edges[node]):
                edge = edges[node][tried[node]]
                if room[edge] > 0 and (level[head[edge]] == level[node] + 1 or head[edge] == FALSE):
                    path.append(edge)
                    node = head[edge]
                else:
                    tried[node] += 1
            elif path:
                node = head[path.pop() ^ 1]
                tried[node] += 1
            else:
                return
