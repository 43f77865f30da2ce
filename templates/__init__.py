"""The reports' Jinja templates, styles and script."""
