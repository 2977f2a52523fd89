"""Models with a regression of their own for each horizon."""
