"""From what a student handed in to a compiler that can be called: names, archives, copies and builds."""
