"""From rows of cells, however they are arranged, to a Table."""
