"""The pipeline file: its keys, reading and checking it, and the models that it names."""
