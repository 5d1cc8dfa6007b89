"""Two engines for the small linear programs of decoding, behind `interface.Engine`."""
