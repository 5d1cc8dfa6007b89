"""Decoders that are made of other decoders."""
