"""Properties of a code, found by counting or by search."""
