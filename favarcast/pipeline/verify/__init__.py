"""`verify`: whether stored results still follow from their data."""
