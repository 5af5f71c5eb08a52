"""One method against the stored runs of the others."""
