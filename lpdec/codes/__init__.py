"""Binary linear codes: by name, from a file or from a matrix."""

from lpdec.codes.code import Code
from lpdec.codes.load import load_code

__all__ = ["Code", "load_code"]
