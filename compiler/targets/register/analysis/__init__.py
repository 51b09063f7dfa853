"""What the code generator learns from the IR before it starts."""
