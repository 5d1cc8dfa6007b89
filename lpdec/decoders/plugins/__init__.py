"""A user's own decoders: finding them, and sending them to workers."""
