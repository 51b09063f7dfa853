"""From a program, a code file or a student's compiler to a verdict."""
