"""Independent tasks on several cores or a cluster."""
