"""Binary linear codes: by name, from a file or from a matrix.

This package has the dense and sparse algebra over GF(2), encoding and automorphisms. `families/`
builds codes, and `files/` reads matrices.
"""

from lpdec.codes.code import Code
from lpdec.codes.load import load_code

__all__ = ["Code", "load_code"]
