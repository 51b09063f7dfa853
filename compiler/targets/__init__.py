"""Code generators: IR in, assembly out."""
