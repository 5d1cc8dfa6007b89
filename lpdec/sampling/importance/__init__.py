"""Importance sampling: proposal distributions, and the samplers that draw and weigh frames."""
