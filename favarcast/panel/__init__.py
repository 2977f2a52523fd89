"""The data in levels, their transformations, and what is known of them at one origin."""
