"""The folder that a worker has on its PYTHONPATH, for the sake of the one file in it."""
