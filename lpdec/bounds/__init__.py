"""Error rates that follow from formulas. A new bound is a file here and a line in `catalog`."""
