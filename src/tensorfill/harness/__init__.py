"""Solving a list of runs: from each case to its scored record."""
