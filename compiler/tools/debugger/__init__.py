"""The debugger.

`commands` reads what the user types and answers; `session` moves the machine and decides when it stops; a view in
`views` knows what calls and variables look like on one kind of machine; `terminal` shares stdin with the program.
`history` goes back in a run, `tracing` reports it as it goes, and `expressions` reads conditions and new values.
"""
