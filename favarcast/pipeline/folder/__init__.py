"""The output folder: its lock, manifest and files, each replaced whole or not at all."""
