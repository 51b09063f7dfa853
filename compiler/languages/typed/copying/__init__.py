"""Make structs and arrays behave as values, with only those copies that a program could tell from sharing.

objects     what the lowering knows about structs and arrays
places      the part of a variable that each instruction reads or writes
accessors   the functions that get, set or ignore a part of what they are given
liveness    which of those parts may still be needed
links       which parts may share objects, at one point of a function
sharing     the writes that could be seen through a link, and the reads to blame
summaries   what one function tells its callers
insertion   the whole program, and the instructions that copy, freeze and thaw
"""
