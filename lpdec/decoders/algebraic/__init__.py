"""Hard-decision decoders that use a code's algebra."""
