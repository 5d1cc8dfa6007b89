"""The dense, the sparse and the HiGHS engine for the LPs of decoding, behind `interface.Engine`."""
