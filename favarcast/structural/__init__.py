"""What identified shocks do to a factor system."""
