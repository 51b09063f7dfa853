"""What can be known about the naturals that a function computes."""
