"""One operating point studied as the textbooks do, for the report."""
