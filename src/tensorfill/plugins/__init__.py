"""Loading plug-ins, and setting their parameters."""
