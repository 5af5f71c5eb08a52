"""From a command line and its configs to a list of runs."""
