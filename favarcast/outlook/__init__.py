"""Paths in, a forecaster's tables out."""
