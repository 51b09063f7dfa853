"""From the syntax tree to the checked tree: what the checkers of nova and StarLight share."""
