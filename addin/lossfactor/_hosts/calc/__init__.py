"""LibreOffice Calc: the extension, its installation, and the worker that it calls."""
