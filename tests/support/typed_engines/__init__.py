"""Random typed programs and mutated code files, on which the three engines must agree."""
