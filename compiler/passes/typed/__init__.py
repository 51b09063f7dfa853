"""Passes that only the typed languages need."""
