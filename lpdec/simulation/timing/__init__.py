"""Timing the points of a run in turns, on one core."""
