"""Experiments: the tables and figures of each sweep. Every file here is found by discovery."""
