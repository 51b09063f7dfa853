"""What the loop passes share. Nothing here is a pass."""
