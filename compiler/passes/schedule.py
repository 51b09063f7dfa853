"""Which passes run at each level, in phases, and what must come before what.

The simplifier is not named here: the manager runs it after every pass that changes something. In a phase that keeps
loops, it first puts them back in canonical form.
"""

from __future__ import annotations

from typing import NamedTuple


class Phase(NamedTuple):
    name: str
    passes: list[str]
    keeps_loops: bool
    simplifies: bool  # a phase that only moves instructions leaves nothing to simplify


def _phase(name: str, passes: str, keeps_loops: bool = False, simplifies: bool = True) -> Phase:
    return Phase(name, passes.split(), keeps_loops, simplifies)


_NATURAL_QUICK = [
    _phase("values", "promote inline promote propagate_constants rewrite"),
    _phase("loops", "rotate_loops hoist_invariants", keeps_loops=True),
    _phase("finish", "remove_dead_code pair_divisions"),
]
_NATURAL_FULL = [
    _phase("values", "promote inline promote propagate_constants promote remove_dead_code"),
    _phase("algebra", "forward_loads rewrite combine_linear merge_arms", keeps_loops=True),
    _phase("whole loops", "close_loops evaluate unroll_loops promote", keeps_loops=True),
    _phase("calls", "inline pass_by_value promote prune_arguments", keeps_loops=True),
    _phase("loop exits", "unrotate_loops flag_counters exit_early thread_jumps thread_jumps", keeps_loops=True),
    _phase("loop pairs", "fuse_loops jam_loops", keeps_loops=True),
    _phase(
        "loop shape",
        "batch_subtractions sink_exit_tests hoist_invariants reduce_products rotate_loops",
        keeps_loops=True,
    ),
    _phase("loop facts", "merge_arms apply_ranges rewrite forward_loads remove_dead_stores", keeps_loops=True),
    _phase("loop results", "sink_stores merge_phis peel_loops defer_remainders factor_sums", keeps_loops=True),
    _phase("loop bodies", "close_loops hoist_invariants reduce_remainders reduce_products", keeps_loops=True),
    _phase("counters", "combine_linear reduce_divisors choose_inductions count_down", keeps_loops=True),
    _phase("finish", "thread_jumps thread_trips merge_arms apply_parity rewrite remove_dead_code compute_maxima"),
    _phase("placement", "sink pair_divisions order_instructions", simplifies=False),
]
_TYPED_QUICK = [
    _phase("values", "promote propagate_constants forward_parts tail_calls remove_dead_code"),
]
_TYPED_FULL = [
    _phase("values", "promote propagate_constants forward_parts settle_globals"),
    _phase("calls", "tail_calls inline tail_calls settle_globals promote propagate_constants forward_parts"),
    _phase("loops", "rotate_loops hoist_invariants", keeps_loops=True),
    _phase("finish", "forward_parts remove_dead_code"),
]

# By family of languages and by level. -Os runs the same passes as -O2; the cost model tells them apart.
SCHEDULES: dict[str, dict[str, list[Phase]]] = {
    "natural": {"0": [], "1": _NATURAL_QUICK, "2": _NATURAL_FULL, "s": _NATURAL_FULL},
    "typed": {"0": [], "1": _TYPED_QUICK, "2": _TYPED_FULL, "s": _TYPED_FULL},
}

# In a schedule that has both, the first pass has had a turn before the second has any. A test holds this.
PREPARES = [
    ("promote", "inline"),  # sizes are realistic only without the loads and stores of variables
    ("promote", "close_loops"),  # recurrences are found among phis
    ("inline", "pass_by_value"),  # which is for the calls that remain
    ("pass_by_value", "prune_arguments"),  # it makes the values whose use can be seen
    ("close_loops", "evaluate"),  # a formula is shorter than a trace
    ("evaluate", "unroll_loops"),  # which takes the loops whose branches depend on the input
    ("flag_counters", "exit_early"),  # which looks for flags
    ("unrotate_loops", "batch_subtractions"),  # with the test at the top, the division takes the last trip too
    ("thread_jumps", "batch_subtractions"),  # a flag that ends the loop must have become an exit
    ("exit_early", "rotate_loops"),  # a bound is easier to prove with the test at the top
    ("batch_subtractions", "rotate_loops"),  # which would take the test from the top again
    ("rotate_loops", "reduce_divisors"),  # the first trip must be sure to divide
    ("rotate_loops", "count_down"),  # the guard and the test at the bottom share one count
    ("unrotate_loops", "fuse_loops"),  # which takes loops that are tested at the top
    ("batch_subtractions", "sink_exit_tests"),  # which would take the test from the top
    ("rotate_loops", "sink_stores"),  # a first trip that is sure to store needs no first content
    ("rotate_loops", "defer_remainders"),  # behind a guard, the start is no result
    ("defer_remainders", "factor_sums"),  # which takes sums without remainders
    ("thread_trips", "apply_parity"),  # the test and the half must stand on one path
    ("tail_calls", "rotate_loops"),  # it makes loops
]

# The first pass has had its last turn before the second has any, since the second hides what the first needs.
HIDES = [
    ("unrotate_loops", "rotate_loops"),  # each would undo the other
    ("fuse_loops", "rotate_loops"),  # a guard would stand between the two loops
    ("jam_loops", "rotate_loops"),  # and before the inner loop
    ("merge_arms", "apply_parity"),  # it would move the shift above the test of parity
    ("apply_ranges", "count_down"),  # the old test gave the range of an index
    ("forward_loads", "choose_inductions"),  # indexes must be sums of one variable to be compared
    ("combine_linear", "choose_inductions"),  # it would put the sums back
    ("close_loops", "reduce_divisors"),  # the multiple and the excess follow no polynomial
    ("thread_jumps", "compute_maxima"),  # ranges learn more from the branch
    ("hoist_invariants", "sink"),  # each would undo the other
    ("sink", "pair_divisions"),  # it would part the pair again
    ("pair_divisions", "order_instructions"),  # which orders what is finally in each block
]
