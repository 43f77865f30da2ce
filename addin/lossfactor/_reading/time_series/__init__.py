"""The tables over time. Each is read into one form, and then looked up on the study's periods."""
