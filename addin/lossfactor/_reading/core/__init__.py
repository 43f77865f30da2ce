"""What every later stage shares: sheets, tables, the user's meanings and the log."""
