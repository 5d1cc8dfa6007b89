"""Finding the likeliest error with a given syndrome, by the LP decoders' cuts and tree."""
