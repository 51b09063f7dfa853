"""Dominators, liveness and parallel moves, each against its definition on random graphs."""

import itertools
import random

from machine.support.dominators import DominatorTree
from machine.support.graph import postorder, predecessors_of, reverse_postorder
from machine.support.liveness import live_bits, solve_liveness
from machine.support.moves import order_assignments, order_moves


def random_graphs():
    """Irreducible ones among them, and some with unreachable nodes or edges to the entry."""
    chance = random.Random(1)
    for _ in range(300):
        size = chance.randint(1, 9)
        yield chance, {node: chance.choices(range(size), k=chance.randint(0, 3)) for node in range(size)}


def tree_of(graph):
    return DominatorTree(reverse_postorder([0], graph.get), predecessors_of(list(graph), graph.get))


def reached(graph, start, stops):
    return set(postorder([start], lambda node: [] if node in stops else graph[node]))


def test_a_node_dominates_those_that_cannot_be_reached_without_it():
    for _, graph in random_graphs():
        tree = tree_of(graph)
        for above, below in itertools.product(tree.order, repeat=2):
            assert tree.dominates(above, below) == (above == below or below not in reached(graph, 0, {above}))
            shared = [node for node in tree.order if tree.dominates(node, above) and tree.dominates(node, below)]
            assert tree.common(above, below) == max(shared, key=tree.depth.get)


def test_a_frontier_is_where_strict_dominance_ends():
    for _, graph in random_graphs():
        tree = tree_of(graph)
        for node, frontier in tree.frontiers().items():
            onward = {join for below in tree.order if tree.dominates(node, below) for join in graph[below]}
            assert sorted(frontier) == sorted(join for join in onward if join == node or not tree.dominates(node, join))


def test_a_walk_is_inside_exactly_the_dominators():
    for _, graph in random_graphs():
        tree, inside = tree_of(graph), set()
        for node, entering in tree.walk():
            inside ^= {node}
            if entering:
                assert inside == {above for above in tree.order if tree.dominates(above, node)}
        assert not inside


def test_a_variable_is_live_where_a_read_comes_before_any_write():
    for chance, graph in random_graphs():
        reads, writes = ({node: chance.getrandbits(4) & chance.getrandbits(4) for node in graph} for _ in range(2))
        entering, leaving = live_bits(list(graph), graph.get, reads, writes)
        for node, bit in itertools.product(graph, (1, 2, 4, 8)):
            seen = reached(graph, node, {each for each in graph if writes[each] & bit})
            assert bool(entering[node] & bit) == any(reads[each] & bit for each in seen)
            assert bool(leaving[node] & bit) == any(entering[each] & bit for each in graph[node])


def test_liveness_on_sets_ends_with_the_final_answer_for_each_node():
    graph, reads, writes = {0: [1], 1: [2, 3], 2: [1], 3: []}, ["", "i", "n", "s"], ["ins", "", "i", ""]
    last = {}

    def live_before(node, after):
        last[node] = after
        return after - set(writes[node]) | set(reads[node])

    entering, leaving = solve_liveness(list(graph), graph.get, live_before, set())
    assert entering == {0: set(), 1: set("ins"), 2: set("ns"), 3: {"s"}}
    assert last == leaving


def test_long_graphs_need_no_recursion():
    size = 20_000
    graph = {node: [(node + 1) % size] for node in range(size)}
    assert tree_of(graph).depth[size - 1] == size - 1
    reads = dict.fromkeys(graph, 0) | {0: 1}
    assert all(live_bits(list(graph), graph.get, reads, dict.fromkeys(graph, 0))[0].values())


def test_every_parallel_move_of_four_places_needs_one_spare():
    for sources in itertools.product(range(5), repeat=4):
        held = list(range(6))
        for target, source in order_moves(dict(enumerate(sources)), lambda source: 5):
            assert target != source
            held[target] = held[source]
        assert held[:5] == [*sources, 4]


def test_only_a_cycle_takes_an_extra_move():
    assert list(order_moves({"a": "b", "c": "a"}, str.upper)) == [("c", "a"), ("a", "b")]
    assert list(order_moves({"a": "b", "b": "a"}, str.upper)) == [("B", "b"), ("b", "a"), ("a", "B")]


def test_assignments_see_the_old_values():
    for _, reads in random_graphs():
        held, aside = {place: place for place in reads}, {}
        for place, is_set_aside in order_assignments(reads):
            value = aside.pop(place) if place in aside else [held[source] for source in reads[place]]
            (aside if is_set_aside else held)[place] = value
        assert held == reads
