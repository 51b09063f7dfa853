"""From variables to registers and cells: first what is spilled, then what sits where."""
