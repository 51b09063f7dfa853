"""Passes over procedures and their calls."""
