"""What compiled code is built from: decorators, records, vector lanes and a cache."""

from lpdec.jit.functions import inline, kernel, portable
from lpdec.jit.records import Record

__all__ = ["Record", "inline", "kernel", "portable"]
