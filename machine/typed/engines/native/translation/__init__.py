"""Write a program in LLVM's language.

`module` goes through the code, and has the table from a mnemonic to its translation. Those are in `scalars`, `objects`,
`text` and `control`, and all write through a `frame`.
"""
