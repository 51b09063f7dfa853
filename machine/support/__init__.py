"""What both machines and the compiler build on."""
