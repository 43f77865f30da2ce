"""Charts as SVG. They read in greyscale and with hundreds of units, and hold no words of their own.

The SVG is written directly: a plotting library took longer to import, and its output longer to
print, than all the rest of a report.
"""
