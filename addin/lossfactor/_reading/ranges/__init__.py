"""A worksheet function's arguments, read by the same stages as a sheet."""
