"""The pseudocodewords of H: the points of its LP that are not codewords."""
