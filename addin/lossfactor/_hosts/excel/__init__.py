"""Excel for Windows, through xlwings: the add-in, its installation, and what it calls."""
