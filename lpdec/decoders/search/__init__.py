"""Decoders that search among codewords: ordered statistics, and exact ML."""
