"""The usual spellings of headers, a file for each subject. `vocabulary` explains the patterns."""
