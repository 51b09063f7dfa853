"""The register machines, acc8 and reg6."""
