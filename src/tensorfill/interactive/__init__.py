"""Comparisons and sweeps from Python and notebooks."""
