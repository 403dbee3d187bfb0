"""From rows of cells to a grid of named columns."""
