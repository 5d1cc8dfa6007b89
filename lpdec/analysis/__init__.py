"""Properties of a code, found by counting or by search.

They are its weights, light codewords, distance, symmetries, trapping sets and pseudocodewords.
"""
