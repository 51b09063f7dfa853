"""Mutation testing of the optimiser's conditions: `make mutants`.

Each condition in the passes and analyses is made always true, and then always false, and the tests are run against it.
A mutant that no test notices is a guard that could be deleted unseen.

The libraries do not serve. mutmut swaps operators, so it cannot drop one operand of an `and`, and it skips properties
and cached functions. Cosmic Ray starts the test command afresh for each mutant, which for thousands would take hours.
Here the code is instrumented once, in memory (`conditions`), and each mutant is a fork of one warm process that runs
only the tests in which its condition took the other value (`trials`).
"""
