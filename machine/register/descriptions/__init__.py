"""The instruction sets, a table each."""
