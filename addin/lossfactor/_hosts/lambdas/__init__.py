"""Native LAMBDA formulas, which need no add-in: their source, and the workbook that holds them."""
