"""Each kind of table, from its cells to the model."""
