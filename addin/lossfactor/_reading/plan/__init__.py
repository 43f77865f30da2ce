"""The decisions: which tables count, and what each of their columns means."""
