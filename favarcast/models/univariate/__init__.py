"""Models that see the target alone."""
