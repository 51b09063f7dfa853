"""The table of passes.

The pass `name` is the function `name` in the module `compiler.passes.PACKAGE.name`, imported when it first runs. It
takes a function, or the module, and the cost model, and says whether it changed anything.
"""

from __future__ import annotations

from importlib import import_module
from typing import NamedTuple

from compiler.analysis.costs import CostModel
from compiler.ir.nodes import Function, Module


class Pass(NamedTuple):
    name: str
    package: str
    summary: str
    whole_module: bool = False

    @property
    def needs_loops(self) -> bool:
        """A program without loops does not even import such a pass."""
        return self.package.startswith("loops")

    def run(self, unit: Function | Module, costs: CostModel) -> bool:
        return bool(getattr(import_module(f"compiler.passes.{self.package}.{self.name}"), self.name)(unit, costs))


_TABLE = [
    Pass("propagate_constants", "scalar", "fold constants, and the branches that they decide"),
    Pass("rewrite", "scalar", "apply the identities of naturals that need a proof"),
    Pass("remove_dead_code", "scalar", "remove what cannot affect the output"),
    Pass("apply_ranges", "scalar", "decide branches from the ranges of values"),
    Pass("apply_parity", "scalar", "use what is known of even and odd"),
    Pass("thread_jumps", "scalar", "skip a branch whose outcome an edge knows"),
    Pass("thread_trips", "scalar", "skip the first branch of a trip, where the trip before decides it"),
    Pass("combine_linear", "scalar", "compute sums and multiples from their linear forms"),
    Pass("pair_divisions", "scalar", "share one division between / and %"),
    Pass("merge_phis", "scalar", "keep one of several variables that are always equal"),
    Pass("merge_arms", "scalar", "do once what both arms of a branch do"),
    Pass("sink", "scalar", "compute a value only on the paths that use it"),
    Pass("order_instructions", "scalar", "order each block so that few values are alive"),
    Pass("compute_maxima", "scalar", "take the greater of two numbers without a branch"),
    Pass("promote", "memory", "turn variables into SSA values"),
    Pass("forward_loads", "memory", "reuse what a cell is known to hold"),
    Pass("remove_dead_stores", "memory", "remove stores that nothing reads"),
    Pass("sink_stores", "loops", "store only where no later store overwrites the cell"),
    Pass("inline", "calls", "replace calls by the callee's body", whole_module=True),
    Pass("pass_by_value", "calls", "pass and return values in place of references", whole_module=True),
    Pass("prune_arguments", "calls", "drop unused or unchanging parameters and results", whole_module=True),
    Pass("canonicalise_loops", "loops.shape", "give each loop one way in and one way back"),
    Pass("unrotate_loops", "loops.shape", "give a REPEAT loop the shape of a WHILE loop"),
    Pass("flag_counters", "loops", "turn a counter that is only tested for 0 into a flag"),
    Pass("exit_early", "loops", "leave a loop once its outcome is settled"),
    Pass("close_loops", "loops", "replace a loop without effect by formulas"),
    Pass("evaluate", "loops", "run at compile time what needs no input", whole_module=True),
    Pass("unroll_loops", "loops.shape", "write out the trips of a short inner loop"),
    Pass("peel_loops", "loops.shape", "write out a first trip whose way out needs no store"),
    Pass("fuse_loops", "loops.shape", "make one loop of two with the same number of trips"),
    Pass("jam_loops", "loops.shape", "do two outer trips at once, so that their inner loops share loads"),
    Pass("sink_exit_tests", "loops.shape", "test for the end of a loop only in the arm where it can end"),
    Pass("batch_subtractions", "loops", "turn repeated subtraction into a division"),
    Pass("defer_remainders", "loops", "take the remainder of a sum once, after the loop"),
    Pass("factor_sums", "loops", "multiply once, after the loop, for a sum of products"),
    Pass("reduce_products", "loops", "keep a product up to date by additions"),
    Pass("reduce_remainders", "loops", "keep a remainder up to date by wrapping round"),
    Pass("reduce_divisors", "loops", "divide by d + 1 starting from the division by d"),
    Pass("rotate_loops", "loops.shape", "test at the bottom of a loop"),
    Pass("hoist_invariants", "loops", "compute before a loop what does not change in it"),
    Pass("choose_inductions", "loops", "step a sum such as row + j rather than compute it"),
    Pass("count_down", "loops", "end a loop by counting down to zero"),
    Pass("settle_globals", "typed", "turn globals into constants or locals", whole_module=True),
    Pass("tail_calls", "typed", "turn a function's tail calls of itself into a loop"),
    Pass("forward_parts", "typed", "reuse what a field or an element is known to hold"),
]
PASSES = {entry.name: entry for entry in _TABLE}

# The simplifier's groups of peepholes. The first three are also passes, which do the part that is not local.
SIMPLIFY = "simplify"
GROUPS = {
    "propagate_constants": "fold an operation on constants",
    "remove_dead_code": "delete a value that nothing needs",
    "rewrite": "apply the identities of naturals",
    "simplify_typed": "apply the identities of the typed languages",
    "number_values": "compute each value once",
    "simplify_flow": "drop needless branches, blocks and phis",
}

# Every name that `--disable` and `--after` offer.
SUMMARIES = {
    SIMPLIFY: "after each pass that changes something, make every local improvement",
    **GROUPS,
    **{entry.name: entry.summary for entry in _TABLE},
}

# Scripts may still name these. `--disable` ignores them, and `--after` stops where they would run.
RETIRED = {
    "delay_remainders": "merge_arms",
    "promote_cells": "apply_ranges",
    "delay_stores": "remove_dead_stores",
    "tabulate": "remove_dead_stores",
    "replace_by_tests": "count_down",
}
