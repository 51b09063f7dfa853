"""The passes as data: what there is, and which run at each level.

The pass `name` is the function `name` in the module `compiler.passes.PACKAGE.name`, imported when it first runs.
"""

from __future__ import annotations

from importlib import import_module
from typing import NamedTuple

from compiler.analysis.costs import CostModel
from compiler.ir.nodes import Function, Module


class Pass(NamedTuple):
    """One entry of the table of passes."""

    name: str
    package: str
    summary: str
    whole_module: bool = False
    needs_loops: bool = False  # a program without any does not even import it
    is_rationed: bool = False  # slow and often named: a large program gets it only now and then

    def run(self, unit: Function | Module, costs: CostModel) -> bool:
        """Rewrite a function, or the module if the pass takes that. True if anything changed."""
        return bool(getattr(import_module(f"compiler.passes.{self.package}.{self.name}"), self.name)(unit, costs))


_TABLE = [
    Pass("promote", "memory", "turn variables into SSA values"),
    Pass("inline", "calls", "replace calls by the callee's body", whole_module=True),
    Pass("propagate_constants", "scalar", "fold constants, and the branches that they decide", is_rationed=True),
    Pass("rewrite", "scalar", "apply the identities of naturals", is_rationed=True),
    Pass("number_values", "scalar", "compute each value once"),
    Pass("remove_dead_code", "scalar", "remove what cannot affect the output"),
    Pass("simplify_flow", "scalar", "drop needless branches, blocks and phis"),
    Pass("apply_ranges", "scalar", "decide branches from the ranges of values"),
    Pass("thread_jumps", "scalar", "skip a branch whose outcome an edge knows"),
    Pass("combine_linear", "scalar", "compute sums and multiples from their linear forms"),
    Pass("forward_loads", "memory", "reuse what a cell is known to hold"),
    Pass("remove_dead_stores", "memory", "remove stores that nothing reads"),
    Pass("replace_by_tests", "scalar", "replace a division with few possible answers by a test"),
    Pass("pair_divisions", "scalar", "share one division between / and %"),
    Pass("pass_by_value", "calls", "pass and return values in place of references", whole_module=True),
    Pass(
        "prune_arguments", "calls", "drop parameters and results that are unused or always the same", whole_module=True
    ),
    Pass("merge_arms", "scalar", "do once what both arms of a branch do"),
    Pass("sink", "scalar", "compute a value only on the paths that use it"),
    Pass("order_instructions", "scalar", "order each block so that few values are alive"),
    Pass("compute_maxima", "scalar", "take the greater of two numbers without a branch"),
    Pass("canonicalise_loops", "loops", "give each loop one way in and one way back", needs_loops=True),
    Pass("exit_early", "loops", "leave a loop once its outcome is settled", needs_loops=True),
    Pass("close_loops", "loops", "replace a loop without effect by formulas", needs_loops=True),
    Pass("evaluate", "loops", "run at compile time what needs no input", whole_module=True, needs_loops=True),
    Pass("unroll_loops", "loops", "write out the trips of a short inner loop", needs_loops=True),
    Pass("batch_subtractions", "loops", "turn repeated subtraction into a division", needs_loops=True),
    Pass("reduce_products", "loops", "keep a product up to date by additions", needs_loops=True),
    Pass("reduce_remainders", "loops", "keep a remainder up to date by wrapping round", needs_loops=True),
    Pass("reduce_divisors", "loops", "divide by d + 1 starting from the division by d", needs_loops=True),
    Pass("rotate_loops", "loops", "test at the bottom of a loop", needs_loops=True),
    Pass("hoist_invariants", "loops", "compute before a loop what does not change in it", needs_loops=True),
    Pass("choose_inductions", "loops", "step a sum such as row + j rather than compute it", needs_loops=True),
    Pass("count_down", "loops", "end a loop by counting down to zero", needs_loops=True),
    Pass("settle_globals", "typed", "turn globals into constants or locals", whole_module=True),
    Pass("tail_calls", "typed", "turn a function's tail calls of itself into a loop"),
    Pass("simplify_typed", "typed", "apply the identities of the typed languages"),
    Pass("forward_parts", "typed", "reuse what a field or an element is known to hold"),
]
PASSES = {entry.name: entry for entry in _TABLE}
# Scripts name these after --disable, so they are still accepted there.
RETIRED = frozenset({"delay_remainders", "delay_stores", "promote_cells", "tabulate"})

# Most passes leave debris, and rely on these to clear it and to expose what follows from their change.
_CLEAR = ["remove_dead_code", "simplify_flow"]
_TIDY = ["propagate_constants", "rewrite", "number_values", *_CLEAR]
_TIDY_TYPED = ["propagate_constants", "simplify_typed", "number_values", "forward_parts", *_CLEAR]

_QUICK = [
    *["promote", *_TIDY, "inline", "promote", *_TIDY],
    *["rotate_loops", *_TIDY, "hoist_invariants", "pair_divisions", *_CLEAR],
]
_FULL = [
    # Dissolve procedures and variables.
    *["promote", *_TIDY, "inline", "promote", *_TIDY, "promote", "forward_loads", *_TIDY],
    *["apply_ranges", "combine_linear", "merge_arms", *_TIDY],
    # Remove whole loops, while they still have one exit and their test at the top.
    *["close_loops", *_TIDY, "evaluate", *_TIDY, "unroll_loops", *_TIDY],
    *["promote", "batch_subtractions", "combine_linear", *_TIDY],
    # Procedures that remain have shrunk by now, or else get cheaper calls.
    *["inline", "pass_by_value", "promote", *_TIDY, "prune_arguments", *_TIDY],
    # Reshape those that remain.
    *["exit_early", "thread_jumps", *_TIDY, "hoist_invariants", "reduce_remainders", "reduce_products"],
    *["rotate_loops", *_TIDY, "merge_arms", "apply_ranges", *_TIDY],
    # Behind its guard a loop is sure to run, and long arithmetic may move before it.
    *["hoist_invariants", "reduce_remainders", "reduce_products", *_TIDY],
    *["forward_loads", "remove_dead_stores", *_TIDY],
    *["close_loops", "hoist_invariants", *_TIDY, "combine_linear", *_TIDY],
    # These hide arithmetic from the other passes.
    *["reduce_divisors", "choose_inductions", *_TIDY, "count_down", *_CLEAR],
    *["replace_by_tests", "thread_jumps", "merge_arms", *_TIDY],
    *["compute_maxima", "sink", "pair_divisions", "simplify_flow", "order_instructions"],
]
_TYPED_QUICK = ["promote", *_TIDY_TYPED, "tail_calls", *_CLEAR]
_TYPED_FULL = [
    *["promote", *_TIDY_TYPED, "settle_globals", "tail_calls", "inline", "tail_calls", "settle_globals"],
    *["promote", *_TIDY_TYPED, "rotate_loops", *_CLEAR, "hoist_invariants", *_TIDY_TYPED],
]

# -Os runs the same passes as -O2; the cost model tells them apart.
COURSE = {"0": [], "1": _QUICK, "2": _FULL, "s": _FULL}
TYPED = {"0": [], "1": _TYPED_QUICK, "2": _TYPED_FULL, "s": _TYPED_FULL}


def schedule(language: str, level: str) -> list[str]:
    """The names of the passes that run, in order."""
    names = (COURSE if language in ("imp", "alpha") else TYPED)[level]
    return [step for name in names for step in (["canonicalise_loops", name] if PASSES[name].needs_loops else [name])]
