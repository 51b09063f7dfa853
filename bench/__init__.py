"""Benchmarks: one module a topic, each with a `main()`. `python -m bench` runs them all."""
