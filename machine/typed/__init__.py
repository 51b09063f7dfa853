"""The typed machine, which runs func, nova and StarLight. Its instruction table is `machine.typed.instructions`."""
