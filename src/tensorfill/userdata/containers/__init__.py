"""Turning what users hold into a three-way tensor, and the result back."""
