"""Decoders that guess the noise: GRAND, ORBGRAND, SGRAND and GCD."""
