"""What native code calls: the heap and its collector, strings, arrays, input and output.

It is written in a small part of Python in which every value is a machine word (`vocabulary`). Python never runs it:
`subset` translates it to LLVM's language, and `library` compiles each routine when a program first needs it.
"""
