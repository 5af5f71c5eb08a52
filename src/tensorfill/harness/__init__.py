"""Running sweeps: from a config to a stored record."""
