"""Keep the result of an analysis for as long as the function stays the same.

Most passes change nothing, and the next one wants the same analyses. A result is kept on its function beside a snapshot
of what it was made from, and each request compares that with the function as it now is. So no pass has to say what it
preserves, and none can leave a result stale. Results are shared: read them, never change them.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from compiler.ir.nodes import Function
from compiler.ir.search import search_of

Result = TypeVar("Result")


def cached_by_flow(analysis: Callable[[Function], Result]) -> Callable[[Function], Result]:
    """Decorate an analysis that depends only on the reachable blocks and the edges between them."""
    return _cached(analysis, search_of)


def cached_by_code(analysis: Callable[[Function], Result]) -> Callable[[Function], Result]:
    """Decorate an analysis that may depend on anything in the function."""
    return _cached(analysis, _snapshot_of_code)


def _cached(
    analysis: Callable[[Function], Result], take_snapshot: Callable[[Function], object]
) -> Callable[[Function], Result]:
    @wraps(analysis)
    def request(function: Function) -> Result:
        snapshot = take_snapshot(function)
        kept = function.analyses.get(analysis)
        if kept is None or kept[0] != snapshot:
            kept = function.analyses[analysis] = (snapshot, analysis(function))
        result: Result = kept[1]
        return result

    return request


def _snapshot_of_code(function: Function) -> list[object]:
    snapshot: list[object] = [*function.parameters, *function.regions]
    for block in function.blocks:
        snapshot += (None, block)  # None tells the block from a target of the one before
        for each in (*block.phis, *block.body, block.terminator):
            snapshot += (each, each.op, each.type, each.attribute)
            snapshot += each.args
            snapshot += each.blocks
    return snapshot
