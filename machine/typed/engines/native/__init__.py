"""The `native` engine of the typed machine: the whole program, compiled by LLVM.

`shapes` finds the type of every object, and `layout` how it lies in memory. `translation` writes the program in LLVM's
language. That code calls `runtime` for the heap, strings and arrays, and `engine` runs it and serves what it asks for.
"""
