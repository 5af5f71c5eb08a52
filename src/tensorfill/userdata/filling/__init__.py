"""Filling a user's file: `tensorfill fill`."""
