"""The python engine: hot regions of machine code become Python functions.

`engine` finds the hot code and runs its functions. `regions` chooses the blocks of one function, `translator` writes
its control flow and `statements` its instructions, `paths` keeps track of the values along each way through it, and
`shortcuts` speeds up long division.
"""
