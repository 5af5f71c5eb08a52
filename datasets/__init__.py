"""Data sets. Every file here is found by discovery."""
