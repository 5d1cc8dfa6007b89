"""Successive cancellation, with and without a list, for polar, Reed-Muller and PAC codes."""
