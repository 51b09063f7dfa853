"""From the IR to operations on variables."""
