"""Tools for a course: expectations written in programs, random programs, and the grading of a class."""
