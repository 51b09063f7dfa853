"""Put parallel moves in an order in which they can be made one at a time.

Moves are *parallel* if each reads what its sources held before any of them. A place can be written once no other move
still reads it. When every place left is still read, the moves form cycles, and one value is set aside to break one.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
    from typing import TypeVar

    Place = TypeVar("Place", bound=Hashable)


def order_assignments(reads: Mapping[Place, Iterable[Place]]) -> Iterator[tuple[Place, bool]]:
    """Order assignments of expressions. `reads` gives, for each place to be written, the places that its value needs.

    `(place, False)` says to write the place now. `(place, True)` says to work out its value now and set that aside,
    until the place comes again.
    """
    needs = {
        place: [source for source in sources if source != place and source in reads] for place, sources in reads.items()
    }
    readers = dict.fromkeys(needs, 0)
    for sources in needs.values():
        for source in sources:
            readers[source] += 1
    ready = [place for place in reversed(needs) if not readers[place]]
    unbroken = iter(list(needs))
    while needs:
        if ready:
            place = ready.pop()
            sources = needs.pop(place)
            yield place, False
        else:
            place = next(place for place in unbroken if needs.get(place))
            sources, needs[place] = needs[place], []
            yield place, True
        for source in sources:
            readers[source] -= 1
            if not readers[source]:
                ready.append(source)


def order_moves(sources: Mapping[Place, Place], spare: Callable[[Place], Place]) -> Iterator[tuple[Place, Place]]:
    """Plain copies, as `(target, source)`, that give each key of `sources` what its value holds now.

    `spare(source)` names a free place that can hold that source. It is asked once for each cycle, only when nothing but
    cycles is left, and is free again before it is next asked.
    """
    moves = {target: source for target, source in sources.items() if target != source}
    for target, is_set_aside in order_assignments({target: [source] for target, source in moves.items()}):
        source = moves[target]
        if is_set_aside:
            moves[target] = spare(source)
            yield moves[target], source
        else:
            yield target, source
