"""Scenarios: the baseline's paths, moved by the likeliest shocks that bring some conditions about.

The work is in each series' scaled levels: their logarithms where its code takes them, else the levels.
"""
