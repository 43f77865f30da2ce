"""Charts as SVG. They read in greyscale, and with a hundred units."""
