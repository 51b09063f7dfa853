"""The native engine: chunks of machine code compiled by LLVM, working on 64-bit words.

`engine` enters and leaves native code. `chunks` cuts the program up, `translator` writes a chunk in LLVM's language,
and `interpreter` writes a function that runs whatever is in no compiled chunk. Both build on `instructions`, and that
on `words`. `runtime` has the code that they call. `memory` and `transfers` exchange cells, input and output with
Python.
"""
