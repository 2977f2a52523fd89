"""Vector autoregressions, in factors and in series."""
