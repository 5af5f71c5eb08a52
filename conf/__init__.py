"""Hydra configs: sweeps, profiles and launchers."""
