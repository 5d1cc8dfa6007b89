"""A file for each channel: a codeword in, LLRs out."""
