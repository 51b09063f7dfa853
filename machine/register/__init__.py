"""The register machines: acc8, reg6, and any other that has a description."""
