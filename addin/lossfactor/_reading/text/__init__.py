"""Numbers, measures, headers and names as people type them. These are pure functions of text."""
