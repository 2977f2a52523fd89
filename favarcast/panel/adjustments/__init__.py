"""What is taken out of a series before a model sees it, and put back into the forecasts."""
