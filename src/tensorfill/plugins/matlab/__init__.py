"""Methods that are written in MATLAB, and run there or in Octave."""
