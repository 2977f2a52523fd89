"""From bytes to cells, to dates and numbers, to a Panel."""
