"""The profiler: where a run's cost goes, as a table or as a page."""
