"""Training, alignment and decoding: the loops that join models to the search."""
