"""Running any model on a window."""
