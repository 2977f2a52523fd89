"""The one distribution: a central path, and the model's own standardised past errors around it."""
