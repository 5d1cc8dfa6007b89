"""The results folder: its format, its totals and its summary. See docs/results.md."""
