"""From bytes to a grid of cells, and the table within it."""
