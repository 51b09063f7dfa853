"""func, nova and StarLight: three statically typed languages around one checked tree.

Each language has a lexer, a grammar that builds `syntax` nodes, and a checker with its own rules; what they share of
these is in `parsing` and `checking`. All three checkers produce the nodes of `tree`, in which every name is resolved
and every operation is a named primitive of the typed machine. The evaluator and the lowering read only that tree and a
`Dialect`. `traps` has the warnings about a checked tree, and `copying` makes the lowered structs and arrays values.
"""
