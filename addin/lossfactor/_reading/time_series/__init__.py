"""The tables over time. Each is read by its plan, and then looked up on the study's periods."""
