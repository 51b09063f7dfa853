"""The `python` engine of the typed machine: each function becomes a Python function, with its registers as locals.

`linkage` settles how functions call each other, `statements` writes each instruction, and `structure` turns jumps into
`if` and `while`. `translator` puts these together, and `engine` runs the result and explains its exceptions.
Only numbers, and names made from numbers, go into the generated text; strings are passed in by reference.
"""
