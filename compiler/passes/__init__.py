"""The optimiser, which rewrites the IR of every language.

`table.py` lists the passes, `schedule.py` puts them in order, and `manager.py` runs them. The passes themselves are
grouped by subject, one to a file.
"""
