"""What a register machine is: its description, a table of instructions with their costs and effects.

`grammar` parses the text and `reader` checks it, with `signs`. The result is an `InstructionSet` (`table`) whose rows
hold `effects`. `catalogue` finds a machine by its name or path; the course's own are in `shipped/`, and in `parsed`.
"""
