"""The decisions about the tables over time: their roles, clocks, names, measures and signs."""
