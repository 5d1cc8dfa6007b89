"""Decoders that pass messages on the Tanner graph."""
