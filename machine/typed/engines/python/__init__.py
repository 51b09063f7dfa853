"""The `python` engine of the typed machine: each function becomes a Python function, with its registers as locals.

`flow` finds the blocks and loops of a function, `ranges` the checks that cannot fail, `statements` writes each
instruction, `structure` turns jumps into `if` and `while`, and `engine` runs the result and explains its exceptions.
Only numbers, and names made from numbers, go into the generated text; strings are passed in by reference.
"""
