"""Passes that change the control flow of loops: where they test, how often their bodies are written, how they nest."""
