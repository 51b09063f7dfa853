"""The native engine: chunks of machine code compiled by LLVM, working on 64-bit words.

`engine` enters and leaves native code. `chunks` cuts the program up, `translator` writes a chunk in LLVM's language,
and `runtime` has the code that all chunks call. `memory` and `transfers` exchange cells, input and output with Python.
"""
