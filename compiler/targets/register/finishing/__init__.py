"""From allocated operations to the text of a code file."""
