"""Completion methods. Every file or folder here is found by discovery."""
