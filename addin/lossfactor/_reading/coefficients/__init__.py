"""Sets of loss coefficients: their layouts, their scales and their slips."""
