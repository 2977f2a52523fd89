"""The pipeline file, the stages, and the output folder."""
