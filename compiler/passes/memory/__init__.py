"""Passes over loads and stores."""
