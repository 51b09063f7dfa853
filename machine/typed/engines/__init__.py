"""The engines that run typed code. All give the same output, cost and errors."""
