"""Sums, intervals, stop rules and tests: numbers in, numbers out."""
