"""Running other people's commands: limits, worker processes and the sandbox."""
