"""From what was read to what the stages work on: series, codes, periods, vintages and saved models."""
