"""Small imp programs that fit the pattern of a pass, or just fail to.

A pass goes wrong where its pattern matches and a precondition does not hold, and random programs seldom come that
close. So `programs` takes one of the `shapes`, spoils it with a few `perturbations`, and draws its `inputs`. `trial`
compares the compiled program with the tree evaluator and with -O0, and `__main__` is the command.
"""
