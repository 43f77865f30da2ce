"""Sets of loss coefficients: their layouts, their scales and the checks on them."""
