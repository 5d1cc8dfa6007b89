"""The pilot: trial runs that adapt a proposal distribution to a decoder. See `adaptation`."""
