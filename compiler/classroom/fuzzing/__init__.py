"""Find the bugs of a student's compiler with random programs.

`campaign` draws the programs and sorts their failures into kinds; `trial` puts one program through the compiler;
`shrinking` makes a failing program small, with the `edits` that it may try on its `lines`; `specimen` makes sure that
each is still valid and defined; and `findings` is what the student gets.
"""
