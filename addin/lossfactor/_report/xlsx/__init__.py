"""Reports and derived B sets as workbooks, with real numbers in their cells."""
