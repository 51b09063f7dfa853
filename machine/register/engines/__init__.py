"""The engines that run acc8 and reg6 code. All give the same output, cost and errors."""
