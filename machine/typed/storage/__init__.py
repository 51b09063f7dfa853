"""How the engines written in Python hold long strings and arrays, so that changing one at an end does not copy it.

None of this shows in a program's output or cost. The meaning of every operation is that of its primitive.
"""
