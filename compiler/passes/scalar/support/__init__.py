"""What the scalar passes share. Nothing here is a pass."""
