"""Tools for understanding a program: the stage dumps, the profiler and the debugger."""
