"""Sub-commands. Each module has `main(argv)`, which returns the exit status."""
