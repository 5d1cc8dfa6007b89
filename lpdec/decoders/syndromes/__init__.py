"""Finding the likeliest error with a given syndrome, by the cuts and the tree of the LP decoders."""
