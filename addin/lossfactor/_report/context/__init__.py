"""What the templates see: results as rows of plain values, with no wording and no layout.

docs/reports.md lists the names. A figure that does not exist is None.
"""
