"""What a table of published or billed figures says: its kinds of figure, units and times."""
