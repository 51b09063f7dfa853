"""The SSA intermediate representation that all five languages share."""
