"""The decoders. They know nothing of channels, files or workers.

All of them work on e = x xor the hard decision, with costs |LLR|: they look for the cheapest set
of flips that turns the hard decision into a codeword.
"""
